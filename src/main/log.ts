const KEPT_ENTRIES = 500;

type Entry = Record<string, string | number>;
const entries: Entry[] = [];

// Whoever started the app may have closed standard error since. The entries are still kept for diagnostics.
process.stderr.on('error', () => undefined);

/** Details are names of events and causes: never a key, a token, a code or a handle. Free text goes in `cause`. */
export function log(event: string, details: Entry = {}): void {
  const entry = { time: new Date().toISOString(), event, ...details };
  if (entries.push(entry) > KEPT_ENTRIES) entries.shift();
  process.stderr.write(`${JSON.stringify(entry)}\n`);
}

export const recentLog = (): readonly Entry[] => entries;
