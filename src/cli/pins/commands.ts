import { Option, type Command } from 'commander';
import { lazily, repeated } from '../shared/lazily.ts';

export function pinCommands(program: Command): void {
  const pins = program.command('pins').description('convert and make pins');
  pins
    .command('import <file>')
    .description("read HPKP headers or Android's pin list, and print JSON")
    .option('--host <host>', 'the host, for formats that name none')
    .action(lazily(() => import('./import.ts')));
  pins
    .command('export <file>')
    .description("write that JSON, or a profile's pins, for another system")
    .addOption(
      new Option('--format <format>').choices(['hpkp', 'apache', 'nginx', 'android']).default('hpkp'),
    )
    .option('--host <host>', 'only this host')
    .option('--max-age <seconds>', 'for pins that have none')
    .action(lazily(() => import('./export.ts')));
  pins
    .command('backup')
    .description('make a backup key, its signing request and its pin')
    .requiredOption('--out <dir>', 'where backup.key and backup.csr go')
    .requiredOption('--host <host>', 'a name for the request (repeat for more)', repeated)
    .action(lazily(() => import('./backup.ts')));
}
