/** Resolves at Ctrl-C, at a request to terminate, or when the launcher that started this process has died. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect']) process.on(event, () => resolve());
    process.channel?.unref();
  });
}
