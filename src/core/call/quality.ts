export type MediaPath = 'udp' | 'tunnel' | 'turn';

export interface LinkQuality {
  path?: MediaPath;
  /** From 0 to 1. */
  loss: number;
  jitterMs: number;
  roundTripMs: number;
  codecs: string[];
}

/** The limits are roughly where speech begins to suffer, and where it becomes hard work. */
export function gradeOf({ loss, jitterMs, roundTripMs }: LinkQuality): 'good' | 'fair' | 'poor' {
  if (loss > 0.08 || jitterMs > 100 || roundTripMs > 600) return 'poor';
  return loss > 0.02 || jitterMs > 40 || roundTripMs > 300 ? 'fair' : 'good';
}
