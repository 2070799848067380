import { Argument, Option, type Command } from 'commander';
import { CONNECT_TO, lazily, repeated } from '../shared/lazily.ts';

type Define = (name: string, description: string) => Command;

const withOwnCertificate = (command: Command): Command =>
  command
    .option('--cert <file>', 'your own certificate chain, in place of a private CA')
    .option('--key <file>', 'its private key')
    .option('--ca <file>', 'its root, if that is not a public one');

function runningCommands(command: Define): void {
  withOwnCertificate(command('init', 'make a server in a new or empty folder'))
    .requiredOption('--host <host>', 'the name or address that apps connect to')
    .option('--port <port>', 'the TLS port', '8443')
    .option('--name <name>', 'the name that apps show (default: the host)')
    .option('--offline-dir <dir>', 'where the root and signing keys go (default: DIR-offline)')
    .option('--json', 'print JSON')
    .action(lazily(() => import('./init.ts')));
  command('start', 'serve until stopped')
    .option('--port <port>', 'listen here, for one of several nodes on a machine')
    .action(lazily(() => import('./start.ts')));
  command('install-service', 'run the server under systemd, as a user of its own (needs root)')
    .option('--prefix <dir>', 'install under this folder in place of /', '/')
    .action(lazily(() => import('./install-service.ts')));
  command('doctor', 'try the certificate, files, media, relays, witnesses, clock and log of a running server')
    .option(...CONNECT_TO)
    .action(lazily(() => import('./doctor.ts')));
  command('reports', 'sum up the pin failures that apps have reported')
    .option('--json', 'print JSON')
    .action(lazily(() => import('./reports.ts')));

  const maintenance = (): Promise<typeof import('./maintenance.ts')> => import('./maintenance.ts');
  command('backup', 'copy a running server into a new folder')
    .requiredOption('--out <dir>', 'a new or empty folder')
    .action(lazily(maintenance, 'backup'));
  command(
    'move-to-postgres <url>',
    'copy a stopped SQLite server into an empty database, and use that',
  ).action(lazily(maintenance, 'move'));
  command('new-log', 'give the log a new name and key, without publishing a profile').action(
    lazily(maintenance, 'newLog'),
  );
  command('resume-log', 'let a halted log append again, if it is certain that it lacks no entry').action(
    lazily(maintenance, 'resumeLog'),
  );
  command('turn-config', 'print a configuration for coturn')
    .option('--allow <ip>', 'the private address of a Janus host (repeat for more)', repeated)
    .option('--external-ip <ip>', "the relay's public address (default: its name's, in DNS)")
    .action(lazily(maintenance, 'turnConfig'));
}

function peopleCommands(command: Define): void {
  const invite = (): Promise<typeof import('./invite.ts')> => import('./invite.ts');
  command('invite', 'print a link that enrols one person, or a table of such links')
    .addOption(new Option('--count <number>', 'so many links').conflicts('from'))
    .option('--from <file>', 'one for each row of a table with a name column, and perhaps handle and email')
    .option('--encoding <name>', 'the code page of a table that is not Unicode, such as windows-1252')
    .option('--expires-in <time>', 'such as 12h or 7d', '7d')
    .option('--json', 'print JSON')
    .action(lazily(invite, 'run'));
  command('invitations', 'list the invitations that are open')
    .option('--json', 'print JSON')
    .action(lazily(invite, 'list'));
  command('revoke-invitation [which...]', 'withdraw invitations, by ID, handle or email')
    .option('--all', 'all that are open')
    .action(lazily(invite, 'revoke'));

  const users = (): Promise<typeof import('./users.ts')> => import('./users.ts');
  command('users', 'list the accounts').option('--json', 'print JSON').action(lazily(users, 'list'));
  command('disable <handle>', 'cut an account off, until it is enabled').action(lazily(users, 'disable'));
  command('enable <handle>', 'let a disabled account in again').action(lazily(users, 'enable'));
  command(
    'remove <handle>',
    'revoke the keys of someone who has left, and retire the handle for good',
  ).action(lazily(users, 'remove'));
  command('admin', 'let someone invite, disable and enable people in the app, or end that')
    .addArgument(new Argument('<action>').choices(['add', 'remove']))
    .argument('<handle>')
    .action(lazily(users, 'admin'));
  command('directory', 'let everyone find and call everyone, or require contact requests')
    .addArgument(new Argument('<state>').choices(['on', 'off']))
    .action(lazily(users, 'directory'));
  command('guests', 'let hosts admit guests to their rooms by link, or forbid that')
    .addArgument(new Argument('<state>').choices(['on', 'off']))
    .action(lazily(users, 'guests'));
  command(
    'reset-account <handle>',
    'revoke all devices of an account, and print a link that gives it a new one',
  ).action(lazily(() => import('./reset-account.ts')));
  command('labels <handle>', 'print the proofs with which an auditor finds a handle in the log').action(
    lazily(() => import('./labels.ts')),
  );
}

function changeCommands(command: Define): void {
  const change = (): Promise<typeof import('./change.ts')> => import('./change.ts');
  const job: Define = (name, description) =>
    command(name, description)
      .option('--offline <dir>', 'the offline folder (default: DIR-offline)')
      .addOption(
        new Option('--request <file>', 'only write a request, for offline keys on another machine').conflicts(
          'offline',
        ),
      );
  const QUORUM = ['--quorum <count>', 'how many witnesses must cosign'] as const;

  withOwnCertificate(
    job('change-ca', 'move to a new private root, or to a certificate from another CA'),
  ).action(lazily(change, 'runChangeCa'));
  withOwnCertificate(
    job('use-backup', 'move to the backup root or key, shut out the present one, and make a new backup'),
  ).action(lazily(change, 'runUseBackup'));
  job('rotate-key', "replace the log's key, or the key that signs profiles")
    .addArgument(new Argument('<which>').choices(['log', 'signing']))
    .action(lazily(change, 'runRotateKey'));
  job('add-witness <key>', 'have a witness confirm the log')
    .requiredOption('--url <url>', 'where it listens')
    .option(...QUORUM)
    .action(lazily(change, 'runAddWitness'));
  job('remove-witness <name>', 'stop asking a witness')
    .option(...QUORUM)
    .action(lazily(change, 'runRemoveWitness'));
  withOwnCertificate(job('move', 'change the host or port that apps connect to'))
    .option('--host <host>', 'the new name, which must lead here already')
    .option('--port <port>', 'the new port')
    .option(...CONNECT_TO)
    .action(lazily(change, 'runMove'));
  job('restore', 'make a copy of a backup ready to be the server').action(lazily(change, 'runRestore'));
  command('apply <approval>', 'carry out a change that the offline keys have approved').action(
    lazily(change, 'runApply'),
  );

  command('publish <file>', 'offer a profile update that you signed yourself')
    .option('--force', 'even if apps would be locked out')
    .action(lazily(() => import('./publish.ts')));
  command('use-root <file>', 'issue the certificate from this root from now on')
    .option('--force', 'even if apps would refuse it')
    .action(lazily(() => import('./use-root.ts')));
  command('log-key', 'add a log key, or retire those that the latest profile no longer lists')
    .addArgument(new Argument('<action>').choices(['add', 'retire']))
    .action(lazily(() => import('./log-key.ts')));
}

export function serverCommands(program: Command): void {
  const server = program.command('server').description('make and run a server');
  const command: Define = (name, description) =>
    server.command(name).description(description).requiredOption('--dir <dir>', "the server's folder");
  for (const define of [runningCommands, peopleCommands, changeCommands]) define(command);
  server
    .command('new-root')
    .description('make a root for the private CA, and print its pin')
    .requiredOption('--out <file>', 'a new file for its key and certificate')
    .action(lazily(() => import('./new-root.ts')));
}
