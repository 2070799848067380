// What the window remembers. It is read before any parser is loaded, so it is checked by hand.

export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface WindowState {
  version: 1;
  bounds?: Rectangle;
  /** On X11, a window is placed by its frame but reports the place of its content. This lies between the two. */
  frame?: { x: number; y: number };
  isMaximized: boolean;
  zoom: number;
}

export const SMALLEST = { width: 680, height: 520 };
export const USUAL = { width: 960, height: 660 };

const MAX_FRAME = 64;

/** Anything larger is the window manager's own choice of place. */
export const isFrame = ({ x, y }: { x: number; y: number }): boolean =>
  [x, y].every((side) => Number.isInteger(side) && side >= 0 && side <= MAX_FRAME);

const ZOOMS = [0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2];

export function nextZoom(zoom: number, step: -1 | 0 | 1): number {
  return step === 0 ? 1 : (ZOOMS[ZOOMS.indexOf(zoom) + step] ?? zoom);
}

/** The layout needs its smallest size at any zoom, as far as the screen allows. */
export const smallestAt = (zoom: number, screen: Rectangle): { width: number; height: number } => ({
  width: Math.min(Math.round(SMALLEST.width * zoom), screen.width),
  height: Math.min(Math.round(SMALLEST.height * zoom), screen.height),
});

const overlap = (a: Rectangle, b: Rectangle): number =>
  Math.max(0, Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x)) *
  Math.max(0, Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y));

/** Wholly on the screen that holds most of it. Undefined when that screen has been unplugged. */
function fitted(bounds: Rectangle, screens: readonly Rectangle[]): Rectangle | undefined {
  const [screen] = screens
    .filter((each) => overlap(each, bounds) > 0)
    .sort((a, b) => overlap(b, bounds) - overlap(a, bounds));
  if (!screen) return undefined;
  const [width, height] = [Math.min(bounds.width, screen.width), Math.min(bounds.height, screen.height)];
  return {
    x: Math.min(Math.max(bounds.x, screen.x), screen.x + screen.width - width),
    y: Math.min(Math.max(bounds.y, screen.y), screen.y + screen.height - height),
    width,
    height,
  };
}

/** Whatever cannot be used gives way to the default, since nothing of value is lost with it. */
export function restoreWindow(stored: unknown, screens: readonly Rectangle[]): WindowState {
  const { version, bounds, frame, isMaximized, zoom } = Object(stored) as Partial<WindowState>;
  if (version !== 1) return { version: 1, isMaximized: false, zoom: 1 };
  const { x, y, width, height } = Object(bounds) as Rectangle;
  return {
    version,
    bounds: [x, y, width, height].every(Number.isSafeInteger)
      ? fitted({ x, y, width, height }, screens)
      : undefined,
    frame: frame && isFrame(frame) ? { x: frame.x, y: frame.y } : undefined,
    isMaximized: isMaximized === true,
    zoom: ZOOMS.find((each) => each === zoom) ?? 1,
  };
}
