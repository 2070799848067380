import { makeInvitationLink } from '../server/invite.ts';

export async function run({ dir }: { dir: string }): Promise<void> {
  console.log(await makeInvitationLink(dir));
}
