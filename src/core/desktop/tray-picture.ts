import type { TrayLook } from './signs.ts';

type Colour = [blue: number, green: number, red: number];
/** From -1 to 1 across the badge. */
type Mark = (x: number, y: number) => boolean;

const WHITE: Colour = [255, 255, 255];
const [GREEN, RED, GREY]: [Colour, Colour, Colour] = [
  [70, 170, 30],
  [42, 50, 213],
  [90, 90, 90],
];

// Each has a mark of its own, so that none depends on colour alone.
const BADGES: Record<Exclude<TrayLook, 'idle'>, { colour: Colour; mark: Mark }> = {
  call: { colour: GREEN, mark: (x, y) => Math.hypot(x, y) < 0.3 },
  muted: { colour: RED, mark: (x, y) => Math.abs(x + y) < 0.28 },
  missed: {
    colour: RED,
    mark: (x, y) => Math.abs(x) < 0.17 && Math.abs(y) < 0.6 && Math.abs(y - 0.22) > 0.09,
  },
  offline: { colour: GREY, mark: (x, y) => Math.abs(y) < 0.17 && Math.abs(x) < 0.55 },
};

/** Draws a badge in the corner of a square BGRA bitmap. Offline, the icon itself also loses its colour. */
export function withBadge(icon: Uint8Array, look: TrayLook): Uint8Array {
  const [pixels, size] = [Uint8Array.from(icon), Math.sqrt(icon.length / 4)];
  if (look === 'idle') return pixels;
  const [{ colour, mark }, radius] = [BADGES[look], size * 0.3];
  for (let at = 0; at < pixels.length; at += 4) {
    const [x, y] = [(at / 4) % size, Math.floor(at / 4 / size)].map(
      (place) => (place + 0.5 - size + radius) / radius,
    ) as [number, number];
    const distance = Math.hypot(x, y);
    if (distance <= 1) pixels.set([...(distance > 0.85 || mark(x, y) ? WHITE : colour), 255], at);
    else if (look === 'offline')
      pixels.fill(pixels.subarray(at, at + 3).reduce((sum, part) => sum + part) / 3, at, at + 3);
  }
  return pixels;
}
