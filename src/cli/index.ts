// Commands load only when they run, which keeps start-up short.
import { Command, CommanderError } from 'commander';
import { messageOf } from '../core/parse.ts';
import { Refused } from './refused.ts';

const lazily =
  (load: () => Promise<{ run: (...args: never[]) => Promise<void> }>) =>
  async (...args: unknown[]): Promise<void> =>
    (await load()).run(...(args as never[]));

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

const program = new Command('pinline').description('Private calls on your own server.').exitOverride();

program
  .command('demo')
  .description('run a local server and two apps')
  .option('--check', 'place a call with synthetic devices and no screen, and measure it')
  .action(lazily(() => import('./demo.ts')));

program
  .command('probe <url>')
  .description("give the app's verdict on a server, without sending a request")
  .option('--pin <pin>', 'a pinned key (repeat for more)', repeated)
  .option('--ca <file>', 'private trust anchors')
  .option('--connect-to <ip>', 'connect to this address in place of the one in DNS')
  .action(lazily(() => import('./probe.ts')));

const kt = program.command('kt').description('key transparency');
kt.command('verify <file>')
  .description('verify one {publicKey, vrfHash, proof} entry')
  .requiredOption('--log-key <key>', 'a verifier key, or 32 raw bytes in base64')
  .option('--origin <name>', "the log's origin (default: the key's name)")
  .option('--handle <handle>', 'whose entry it must be')
  .option('--vrf-key <key>', "the log's VRF key, needed with --handle")
  .action(lazily(() => import('./kt-verify.ts')));

const server = program.command('server').description('make and run a server');
const serverCommand = (name: string, description: string): Command =>
  server.command(name).description(description).requiredOption('--dir <dir>', "the server's folder");
serverCommand('init', 'make a server in a new or empty folder')
  .requiredOption('--host <host>', 'the name or address that apps connect to')
  .option('--port <port>', 'the TLS port', '8443')
  .option('--name <name>', 'the name that apps show (default: the host)')
  .option('--offline-dir <dir>', 'where the root and signing keys go (default: DIR-offline)')
  .option('--json', 'print JSON')
  .action(lazily(() => import('./server-init.ts')));
serverCommand('start', 'serve until stopped').action(lazily(() => import('./server-start.ts')));
serverCommand('invite', 'print a link that enrols one person, valid for 7 days').action(
  lazily(() => import('./server-invite.ts')),
);

// A reader that stops early, such as `head`, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? undefined : 2),
);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof Refused) {
    process.exitCode = 1;
    console.log(`refused: ${error.reason}\n${error.message}`);
  } else {
    process.exitCode = 2;
    console.error(`pinline: ${messageOf(error)}`);
  }
}
