/** Resolves at Ctrl-C, at a request to terminate, or when the launcher that started this process has died. */
export function stopRequested({ atHangUp = true } = {}): Promise<void> {
  // Node undoes `nohup`, so a service that should outlive its terminal has to say so itself.
  if (!atHangUp) process.on('SIGHUP', () => undefined);
  return new Promise((resolve) => {
    for (const event of ['SIGINT', 'SIGTERM', 'disconnect', ...(atHangUp ? ['SIGHUP'] : [])])
      process.on(event, () => resolve());
    process.channel?.unref();
  });
}
