import { Option, type Command } from 'commander';
import { CONNECT_TO, lazily, repeated } from './lazily.ts';
import { serverCommands } from './server-commands.ts';

function pinCommands(program: Command): void {
  program
    .command('probe <url>')
    .description("give the app's verdict on a server, without sending a request")
    .option('--pin <pin>', 'a pinned key (repeat for more)', repeated)
    .option('--ca <file>', 'private trust anchors')
    .option(...CONNECT_TO)
    .action(lazily(() => import('./probe.ts')));
  program
    .command('pin <file...>')
    .description('print the pin of each certificate, signing request or key')
    .addOption(
      new Option('--format <format>').choices(['sha256', 'sha512', 'rawkey-sha256']).default('sha256'),
    )
    .action(lazily(() => import('./pin.ts')));

  const pins = program.command('pins').description('convert and make pins');
  pins
    .command('import <file>')
    .description("read HPKP headers or Android's pin list, and print JSON")
    .option('--host <host>', 'the host, for formats that name none')
    .action(lazily(() => import('./pins-import.ts')));
  pins
    .command('export <file>')
    .description("write that JSON, or a profile's pins, for another system")
    .addOption(
      new Option('--format <format>').choices(['hpkp', 'apache', 'nginx', 'android']).default('hpkp'),
    )
    .option('--host <host>', 'only this host')
    .option('--max-age <seconds>', 'for pins that have none')
    .action(lazily(() => import('./pins-export.ts')));
  pins
    .command('backup')
    .description('make a backup key, its signing request and its pin')
    .requiredOption('--out <dir>', 'where backup.key and backup.csr go')
    .requiredOption('--host <host>', 'a name for the request (repeat for more)', repeated)
    .action(lazily(() => import('./pins-backup.ts')));
}

function profileCommands(program: Command): void {
  const profile = program.command('profile').description('prepare signed profile updates');
  profile
    .command('edit <file>')
    .description('write a changed draft of a profile; list options may be repeated')
    .option('--out <file>', 'a new file (default: standard output)')
    .option('--host <host>', 'change the pins of this host only')
    .option('--add-pin <pin>', "pin a CA's key", repeated)
    .option('--add-leaf-pin <pin>', 'pin a leaf key', repeated)
    .option('--add-ca <file>', 'pin a public CA, and carry its certificate', repeated)
    .option('--add-anchor <file>', 'trust and pin a private root', repeated)
    .option('--remove-pin <pin>', 'drop a pin, and the certificate that goes with it', repeated)
    .option('--trial-pin <pin>', 'set the pins that are reported on but not enforced', repeated)
    .option('--end-trial', 'drop the trial pins')
    .option('--import <file>', 'add the pins that "pins import" printed')
    .option('--log-origin <name>', 'name a new log')
    .option('--log-key <key>', "set the log's verifier keys", repeated)
    .option('--signing-key <key>', 'set the keys that may sign the next profile', repeated)
    .option('--witness <key>', 'set the witnesses', repeated)
    .option('--quorum <count>', 'how many witnesses must cosign')
    .option('--name <name>', "the server's name")
    .action(lazily(() => import('./profile-edit.ts')));
  profile
    .command('check <file>')
    .description('hold a profile against the live server')
    .option(...CONNECT_TO)
    .action(lazily(() => import('./profile-check.ts')));
  profile
    .command('sign <file>')
    .description('sign a draft as the next version')
    .requiredOption('--previous <file>', 'the profile that it replaces')
    .requiredOption('--key <file>', 'an offline signing key')
    .requiredOption('--out <file>', 'a new file for the update')
    .action(lazily(() => import('./profile-sign.ts')));
  profile
    .command('keygen')
    .description('make a signing key, and print its verifier key')
    .requiredOption('--out <file>', 'a new file for the key')
    .option('--name <name>', "the key's name", 'pinline/profile')
    .action(lazily(() => import('./profile-keygen.ts')));
}

function transparencyCommands(program: Command): void {
  const kt = program.command('kt').description('key transparency');
  kt.command('verify <file>')
    .description('verify one {publicKey, vrfHash, proof} entry')
    .requiredOption('--log-key <key>', 'a verifier key, or 32 raw bytes in base64')
    .option('--origin <name>', "the log's origin (default: the key's name)")
    .option('--handle <handle>', 'whose entry it must be')
    .option('--vrf-key <key>', "the log's VRF key, needed with --handle")
    .action(lazily(() => import('./kt-verify.ts')));
  kt.command('audit <profile>')
    .description('rebuild the log from its tiles, and hold it against its checkpoint and the last audit')
    .option('--state <file>', 'where the last audit is kept (default: PROFILE.audit)')
    .option('--handle <handle>', "list this handle's history")
    .option('--labels <file>', 'its label proofs, from "server labels"')
    .option(...CONNECT_TO)
    .action(lazily(() => import('./kt-audit.ts')));

  const witness = program.command('witness').description('cosign key logs (c2sp.org/tlog-witness)');
  const command = (name: string, description: string, action: 'init' | 'addLog' | 'start'): Command =>
    witness
      .command(name)
      .description(description)
      .requiredOption('--dir <dir>', "the witness's folder")
      .action(lazily(() => import('./witness.ts'), action));
  command('init', 'make a witness, and print its key', 'init').requiredOption(
    '--name <name>',
    'such as witness.example.org',
  );
  command('add-log', 'trust a key of a log', 'addLog')
    .requiredOption('--log-key <key>', "the log's verifier key")
    .option('--origin <name>', "the log's origin (default: the key's name)");
  command('start', 'serve until stopped', 'start')
    .option('--address <address>', 'where to listen', '127.0.0.1')
    .option('--port <port>', 'the HTTP port', '7380');
}

function releaseCommands(program: Command): void {
  const release = program.command('release').description('sign updates of the app');
  release
    .command('keygen')
    .description('make a release key, and print the verifier key to build into the app')
    .requiredOption('--out <file>', 'a new file for the key')
    .option('--name <name>', "the key's name", 'pinline/release')
    .action(lazily(() => import('./profile-keygen.ts')));
  release
    .command('sign <installer...>')
    .description('copy installers into a folder, with their signed manifest')
    .requiredOption('--key <file>', 'the release key')
    .requiredOption('--app-version <version>', 'the version that they install')
    .addOption(new Option('--channel <channel>').choices(['production', 'qa']).default('production'))
    .requiredOption('--out <dir>', 'the folder that servers offer as DIR/releases')
    .action(lazily(() => import('./release-sign.ts')));
}

export function defineCommands(program: Command): void {
  program
    .command('demo')
    .description('run a local server and two apps')
    .option('--check', 'place a call with synthetic devices and no screen, and measure it')
    .action(lazily(() => import('./demo.ts')));
  for (const define of [serverCommands, profileCommands, pinCommands, transparencyCommands, releaseCommands])
    define(program);
}
