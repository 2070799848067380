import { InvalidInput } from '../../core/parse.ts';
import { endpointOf } from '../../core/pinning/host.ts';
import { hpkpHeaderName, parseHpkpHeader, type HpkpHeader } from '../../core/pinning/hpkp-header.ts';
import { notedPinsFor, notePins, type NotedPins } from '../../core/pinning/noted-pins.ts';
import { matchesAny } from '../../core/pinning/pin.ts';
import { makePinReport } from '../../core/pinning/report.ts';
import type { ConnectionFacts, TrustedChain, Verdict } from '../../core/pinning/verdict.ts';
import type { Profile } from '../../core/protocol/profile.ts';
import type { HttpResponse } from '../../net/http-request.ts';
import { inBackground } from '../failures.ts';
import type { Stores } from '../storage/stores.ts';
import type { PinReports } from './pin-reports.ts';
import type { PinWatcher } from './transport.ts';

// A report needs a date, and a profile's pins do not expire.
const NEVER = Date.UTC(9999, 11, 31);

export interface PinMemoryParts {
  file: Stores['pins'];
  reports: PinReports;
  profile: () => Profile;
  /** The enforced pins have changed. */
  onNarrowed: () => void;
  /** A server failed the chain or pin layer. */
  onRefused: () => void;
}

function readHeader(headers: HttpResponse['headers'], enforce: boolean): HpkpHeader | undefined {
  const value = headers.get(hpkpHeaderName(enforce));
  try {
    return value === null ? undefined : parseHpkpHeader(value, enforce);
  } catch (error) {
    // RFC 7469, section 2.1: a malformed header is ignored.
    if (error instanceof InvalidInput) return undefined;
    throw error;
  }
}

/** Notes a server's HPKP headers, and reports each pin set, enforced or on trial, that a chain fails. */
export class PinMemory implements PinWatcher {
  readonly #parts: PinMemoryParts;

  constructor(parts: PinMemoryParts) {
    this.#parts = parts;
  }

  notedPins(host: string): readonly string[] | undefined {
    return notedPinsFor(this.#noted, host, true, Date.now())?.pins;
  }

  onVerdict({ host, port, chain }: ConnectionFacts, verdict: Verdict): void {
    if (verdict.outcome === 'refused' && chain) this.#parts.onRefused();
    const known = this.#parts.profile().hosts.find((entry) => entry.host === host);
    if (__CHANNEL__ !== 'production' || !chain?.trusted || !known) return;
    const fromProfile = { host, includeSubdomains: false, expires: NEVER };
    const sets = [
      { ...fromProfile, enforce: true, pins: [...known.pins.ca, ...known.pins.leaf] },
      { ...fromProfile, enforce: false, pins: known.trialPins ?? [] },
      ...[true, false].flatMap((enforce) => notedPinsFor(this.#noted, host, enforce, Date.now()) ?? []),
    ];
    for (const set of sets) this.#reportUnlessMatched(set, { host, port, chain });
  }

  onHeaders(url: URL, headers: HttpResponse['headers'], chain: TrustedChain): void {
    if (__CHANNEL__ !== 'production') return;
    const connection = { ...endpointOf(url), chain };
    for (const header of [true, false].flatMap((enforce) => readHeader(headers, enforce) ?? [])) {
      if (!header.enforce)
        this.#reportUnlessMatched({ ...header, host: connection.host, expires: Date.now() }, connection);
      inBackground('noting pins', this.#note(header, connection.host, chain));
    }
  }

  /** Pins that were noted under an earlier profile do not count, so an update clears them in the same write. */
  get #noted(): readonly NotedPins[] {
    const { profileSerial, noted } = this.#parts.file.value;
    return profileSerial === this.#parts.profile().serial ? noted : [];
  }

  async #note(header: HpkpHeader, host: string, { path }: TrustedChain): Promise<void> {
    const { file, profile, onNarrowed } = this.#parts;
    const profileSerial = profile().serial;
    const enforced = (): string => JSON.stringify(profile().hosts.map((entry) => this.notedPins(entry.host)));
    const before = enforced();
    await file.update((stored) => ({
      ...stored,
      profileSerial,
      noted: [...notePins(this.#noted, header, { host, path }, Date.now())],
    }));
    if (enforced() !== before) onNarrowed();
  }

  #reportUnlessMatched(set: NotedPins, connection: Parameters<typeof makePinReport>[1]): void {
    if (set.pins.length === 0 || matchesAny(connection.chain.path, set.pins)) return;
    this.#parts.reports.add(makePinReport(set, connection, Date.now()), set.reportUri);
  }
}
