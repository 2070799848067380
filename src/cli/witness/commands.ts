import { type Command } from 'commander';
import { lazily } from '../shared/lazily.ts';

export function witnessCommands(program: Command): void {
  const witness = program.command('witness').description('cosign key logs (c2sp.org/tlog-witness)');
  const command = (name: string, description: string, action: 'init' | 'addLog' | 'start'): Command =>
    witness
      .command(name)
      .description(description)
      .requiredOption('--dir <dir>', "the witness's folder")
      .action(lazily(() => import('./actions.ts'), action));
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
