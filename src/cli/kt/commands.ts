import { type Command } from 'commander';
import { CONNECT_TO, lazily } from '../shared/lazily.ts';

export function transparencyCommands(program: Command): void {
  const kt = program.command('kt').description('key transparency');
  kt.command('verify <file>')
    .description('verify one {publicKey, vrfHash, proof} entry')
    .requiredOption('--log-key <key>', 'a verifier key, or 32 raw bytes in base64')
    .option('--origin <name>', "the log's origin (default: the key's name)")
    .option('--handle <handle>', 'whose entry it must be')
    .option('--vrf-key <key>', "the log's VRF key, needed with --handle")
    .action(lazily(() => import('./verify.ts')));
  kt.command('audit <profile>')
    .description('rebuild the log from its tiles, and hold it against its checkpoint and the last audit')
    .option('--state <file>', 'where the last audit is kept (default: PROFILE.audit)')
    .option('--handle <handle>', "list this handle's history")
    .option('--labels <file>', 'its label proofs, from "server labels"')
    .option(...CONNECT_TO)
    .action(lazily(() => import('./audit.ts')));
}
