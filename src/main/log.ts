/** Details are names of events and causes: never a key, a token, a code or a handle. */
export function log(event: string, details: Record<string, string | number> = {}): void {
  process.stderr.write(`${JSON.stringify({ time: new Date().toISOString(), event, ...details })}\n`);
}
