import type { Contact } from '../../core/protocol/api.ts';
import { SerialQueue } from '../../core/serial-queue.ts';
import { inBackground } from '../failures.ts';
import type { StateWriter } from '../state-store.ts';
import type { Stores } from '../storage/stores.ts';
import type { Gate } from '../trust/gate.ts';
import type { ApiClient, ContactChange } from './api-client.ts';

/** The contact list: the server's, with a copy on disk for when the server is away. */
export class Contacts {
  readonly #api: ApiClient;
  readonly #file: Stores['contacts'];
  readonly #gate: Gate;
  readonly #state: StateWriter;
  readonly #requests = new SerialQueue();
  readonly #keyFetches = new SerialQueue();

  constructor(api: ApiClient, file: Stores['contacts'], gate: Gate, state: StateWriter) {
    this.#api = api;
    this.#file = file;
    this.#gate = gate;
    this.#state = state;
  }

  isAccepted(handle: string): boolean {
    return this.#list.some((contact) => contact.handle === handle && contact.status === 'accepted');
  }

  refresh(): Promise<void> {
    return this.#requests.run(async () => this.#adopt(await this.#api.contacts()));
  }

  change(change: ContactChange, handle: string): Promise<void> {
    return this.#requests.run(async () => this.#adopt(await this.#api.changeContact(change, handle)));
  }

  show(): void {
    const { trust } = this.#gate;
    const contacts = this.#list.map(({ handle, displayName, status }) => {
      return {
        handle,
        displayName,
        status,
        trustedDevices: trust.devicesOf(handle)?.length ?? 0,
        isVerified: trust.isMarkedVerified(handle),
      };
    });
    this.#state.update({ contacts });
  }

  get #list(): Contact[] {
    return this.#file.value.contacts;
  }

  async #adopt(contacts: Contact[]): Promise<void> {
    await this.#file.update((stored) => ({ ...stored, contacts }));
    this.show();
    for (const contact of contacts) {
      if (contact.status !== 'accepted') continue;
      inBackground(
        'fetching keys',
        this.#keyFetches.run(() => this.#gate.review(contact)),
      );
    }
  }
}
