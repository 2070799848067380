import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { messageOf } from '../core/parse.ts';
import { Refused } from '../core/refused.ts';
import { defineCommands } from './commands.ts';

const program = new Command('pinline')
  .description('Private calls on your own server.')
  .version(version)
  .exitOverride();
defineCommands(program);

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
    console.log(`refused: ${String(error.reason)}\n${error.message}`);
  } else {
    process.exitCode = 2;
    console.error(`pinline: ${messageOf(error)}`);
  }
}
