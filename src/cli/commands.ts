import { Option, type Command } from 'commander';
import { transparencyCommands } from './kt/commands.ts';
import { pinCommands } from './pins/commands.ts';
import { profileCommands } from './profile/commands.ts';
import { releaseCommands } from './release/commands.ts';
import { CONNECT_TO, lazily, repeated } from './shared/lazily.ts';
import { serverCommands } from './server/commands.ts';
import { witnessCommands } from './witness/commands.ts';

export function defineCommands(program: Command): void {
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
    .option(...CONNECT_TO)
    .action(lazily(() => import('./probe.ts')));
  program
    .command('pin <file...>')
    .description('print the pin of each certificate, signing request or key')
    .addOption(
      new Option('--format <format>').choices(['sha256', 'sha512', 'rawkey-sha256']).default('sha256'),
    )
    .action(lazily(() => import('./pin.ts')));

  program
    .command('approve <request>')
    .description("sign a server's request for a change, on the machine that has the offline keys")
    .requiredOption('--offline <dir>', 'the offline folder')
    .requiredOption('--out <file>', 'a new file for the approval')
    .action(lazily(() => import('./approve.ts')));
  for (const define of [
    serverCommands,
    profileCommands,
    pinCommands,
    transparencyCommands,
    witnessCommands,
    releaseCommands,
  ])
    define(program);
}
