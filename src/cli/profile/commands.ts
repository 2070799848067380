import { type Command } from 'commander';
import { CONNECT_TO, lazily, repeated } from '../shared/lazily.ts';

export function profileCommands(program: Command): void {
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
    .option('--witness <key>', 'add a witness', repeated)
    .option('--remove-witness <key>', 'drop a witness', repeated)
    .option('--quorum <count>', 'how many witnesses must cosign')
    .option('--name <name>', "the server's name")
    .action(lazily(() => import('./edit.ts')));
  profile
    .command('check <file>')
    .description('hold a profile against the live server')
    .option(...CONNECT_TO)
    .action(lazily(() => import('./check.ts')));
  profile
    .command('sign <file>')
    .description('sign a draft as the next version')
    .requiredOption('--previous <file>', 'the profile that it replaces')
    .requiredOption('--key <file>', 'an offline signing key')
    .requiredOption('--out <file>', 'a new file for the update')
    .action(lazily(() => import('./sign.ts')));
  profile
    .command('keygen')
    .description('make a signing key, and print its verifier key')
    .requiredOption('--out <file>', 'a new file for the key')
    .option('--name <name>', "the key's name", 'pinline/profile')
    .action(lazily(() => import('./keygen.ts')));
}
