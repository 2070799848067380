const BAR_WIDTH = 30;

/** Draws on standard error: in place on a terminal, and otherwise a line for each tenth. */
export function progressBar(label: string, total: number): (done: number) => void {
  const { isTTY } = process.stderr;
  let shown = -1;
  return (done) => {
    const percent = total === 0 ? 100 : Math.floor((done / total) * 100);
    const step = isTTY ? percent : Math.floor(percent / 10);
    if (step === shown) return;
    shown = step;
    const bar = '#'.repeat(Math.round((percent / 100) * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
    process.stderr.write(`${label} [${bar}] ${percent}%${isTTY && percent < 100 ? '\r' : '\n'}`);
  };
}
