import { Option, type Command } from 'commander';
import { lazily } from '../shared/lazily.ts';

export function releaseCommands(program: Command): void {
  const release = program.command('release').description('sign updates of the app');
  release
    .command('keygen')
    .description('make a release key, and print the verifier key to build into the app')
    .requiredOption('--out <file>', 'a new file for the key')
    .option('--name <name>', "the key's name", 'pinline/release')
    .action(lazily(() => import('../profile/keygen.ts')));
  release
    .command('sign <installer...>')
    .description('copy installers into a folder, with their signed manifest')
    .requiredOption('--key <file>', 'the release key')
    .requiredOption('--app-version <version>', 'the version that they install')
    .addOption(new Option('--channel <channel>').choices(['production', 'qa']).default('production'))
    .requiredOption('--out <dir>', 'the folder that servers offer as DIR/releases')
    .action(lazily(() => import('./sign.ts')));
}
