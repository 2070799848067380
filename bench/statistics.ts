export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

export const rounded = (value: number) => Number(value.toFixed(Math.abs(value) < 10 ? 2 : 0));

export const rangeOf = (values: number[]) => [Math.min(...values), Math.max(...values)].map(rounded);

export function compared(ours: number[], baseline: number[]) {
  const comparison = baseline.length > 0 && {
    baseline: rounded(median(baseline)),
    ratio: rounded(median(ours) / median(baseline)),
    baselineRange: rangeOf(baseline),
  };
  return { ours: rounded(median(ours)), ...comparison, oursRange: rangeOf(ours) };
}
