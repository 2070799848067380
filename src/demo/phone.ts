import { _electron, type ElectronApplication, type Locator, type Page } from 'playwright';
import type { Channel } from '../core/channel.ts';
import { appScript } from './project.ts';
import type { Runtime } from './runtime.ts';

export interface LaunchOptions {
  runtime: Runtime;
  dataFolder: string;
  env: NodeJS.ProcessEnv;
  switches?: string[];
  channel?: Channel;
  /** A build from somewhere other than `out/`. */
  script?: string;
}

export function launchElectron(
  script: string,
  { runtime, dataFolder, env, switches = [] }: LaunchOptions,
): Promise<ElectronApplication> {
  const variables = Object.entries<string | undefined>({
    ...process.env,
    ELECTRON_RUN_AS_NODE: undefined,
    ...env,
  });
  return _electron.launch({
    executablePath: runtime.executable,
    args: [script, `--user-data-dir=${dataFolder}`, ...switches],
    env: Object.fromEntries(variables.filter((entry): entry is [string, string] => entry[1] !== undefined)),
    // Chromium's sandbox refuses to run as root.
    chromiumSandbox: process.getuid?.() !== 0,
    colorScheme: null,
  });
}

/** A real Pinline app, worked through its window as a person would. */
export class Phone implements AsyncDisposable {
  readonly app: ElectronApplication;
  readonly page: Page;

  constructor(app: ElectronApplication, page: Page) {
    this.app = app;
    this.page = page;
  }

  static async launch(options: LaunchOptions): Promise<Phone> {
    const app = await launchElectron(options.script ?? appScript(options.channel), options);
    return new Phone(app, await app.firstWindow());
  }

  button(name: string): Locator {
    return this.page.getByRole('button', { name, exact: true });
  }

  async submitInvitation(link: string, handle: string, displayName: string): Promise<void> {
    await this.page.getByLabel('Invitation link').fill(link);
    await this.button('Continue').click();
    await this.page.getByLabel('Your name').fill(displayName);
    await this.page.getByLabel('Handle').fill(handle);
    await this.button('Join').click();
  }

  async join(link: string, handle: string, displayName: string): Promise<void> {
    await this.submitInvitation(link, handle, displayName);
    await this.waitUntilOnline();
  }

  async waitUntilOnline(): Promise<void> {
    await this.page.getByText('Connected', { exact: true }).waitFor({ state: 'attached' });
  }

  async requestContact(handle: string): Promise<void> {
    await this.button('Add contact').first().click();
    await this.page.getByLabel('Their handle').fill(handle);
    await this.page.getByRole('dialog').getByRole('button', { name: 'Send request' }).click();
  }

  async choose(handle: string): Promise<void> {
    await this.page.getByRole('navigation').getByText(`@${handle}`, { exact: true }).first().click();
  }

  /** In the server's directory. */
  async find(handle: string): Promise<void> {
    const search = this.page.getByRole('searchbox');
    await search.fill(handle);
    await this.choose(handle);
    await search.fill('');
  }

  async acceptContact(handle: string): Promise<void> {
    await this.choose(handle);
    await this.button('Accept').click();
  }

  async call(handle: string, kind: 'Voice' | 'Video' = 'Video'): Promise<void> {
    await this.choose(handle);
    await this.button(`${kind} call`).click();
  }

  async waitUntilInCall(): Promise<void> {
    await this.page.getByRole('timer').waitFor();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.app.close();
  }
}
