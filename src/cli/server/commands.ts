import { Argument, type Command } from 'commander';
import { CONNECT_TO, lazily, repeated } from '../shared/lazily.ts';

export function serverCommands(program: Command): void {
  const server = program.command('server').description('make and run a server');
  const command = (name: string, description: string): Command =>
    server.command(name).description(description).requiredOption('--dir <dir>', "the server's folder");
  command('init', 'make a server in a new or empty folder')
    .requiredOption('--host <host>', 'the name or address that apps connect to')
    .option('--port <port>', 'the TLS port', '8443')
    .option('--name <name>', 'the name that apps show (default: the host)')
    .option('--offline-dir <dir>', 'where the root and signing keys go (default: DIR-offline)')
    .option('--cert <file>', 'your own certificate chain, in place of a private CA')
    .option('--key <file>', 'its private key')
    .option('--ca <file>', 'its root, if that is not a public one')
    .option('--json', 'print JSON')
    .action(lazily(() => import('./init.ts')));
  command('start', 'serve until stopped')
    .option('--port <port>', 'listen here, for one of several nodes on a machine')
    .action(lazily(() => import('./start.ts')));
  command('invite', 'print a link that enrols one person')
    .option('--expires-in <time>', 'such as 12h or 7d', '7d')
    .action(lazily(() => import('./invite.ts')));
  command(
    'reset-account <handle>',
    'revoke all devices of an account, and print a link that gives it a new one',
  ).action(lazily(() => import('./reset-account.ts')));
  command('labels <handle>', 'print the proofs with which an auditor finds a handle in the log').action(
    lazily(() => import('./labels.ts')),
  );
  command('publish <file>', 'offer a signed profile update to the apps').action(
    lazily(() => import('./publish.ts')),
  );
  command('reports', 'sum up the pin failures that apps have reported')
    .option('--json', 'print JSON')
    .action(lazily(() => import('./reports.ts')));
  server
    .command('new-root')
    .description('make a root for the private CA, and print its pin')
    .requiredOption('--out <file>', 'a new file for its key and certificate')
    .action(lazily(() => import('./new-root.ts')));
  command('use-root <file>', 'issue the certificate from this root from now on')
    .option('--force', 'even if apps would refuse it')
    .action(lazily(() => import('./use-root.ts')));
  command('log-key', 'add a log key, or retire those that the latest profile no longer lists')
    .addArgument(new Argument('<action>').choices(['add', 'retire']))
    .action(lazily(() => import('./log-key.ts')));

  const users = (): Promise<typeof import('./users.ts')> => import('./users.ts');
  command('users', 'list the accounts').option('--json', 'print JSON').action(lazily(users, 'list'));
  command('disable <handle>', 'cut an account off, until it is enabled').action(lazily(users, 'disable'));
  command('enable <handle>', 'let a disabled account in again').action(lazily(users, 'enable'));

  const maintenance = (): Promise<typeof import('./maintenance.ts')> => import('./maintenance.ts');
  command('doctor', 'check the certificate, pins, Janus, TURN, clock and log of a running server')
    .option(...CONNECT_TO)
    .action(lazily(() => import('./doctor.ts')));
  command('backup', 'copy a running server into a new folder')
    .requiredOption('--out <dir>', 'a new or empty folder')
    .action(lazily(maintenance, 'backup'));
  command(
    'move-to-postgres <url>',
    'copy a stopped SQLite server into an empty database, and use that',
  ).action(lazily(maintenance, 'move'));
  command('new-log', 'continue a restored log under a new name and key').action(
    lazily(maintenance, 'newLog'),
  );
  command('resume-log', 'let a log that was halted in error append again').action(
    lazily(maintenance, 'resumeLog'),
  );
  command('turn-config', 'print a configuration for coturn')
    .option('--allow <ip>', 'the private address of a Janus host (repeat for more)', repeated)
    .action(lazily(maintenance, 'turnConfig'));
}
