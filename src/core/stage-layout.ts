// How pictures of several shapes fill a stage.

export interface Size {
  width: number;
  height: number;
}

export const TILE_GAP = 8;
/** Width over height, for someone with no picture. */
export const USUAL_SHAPE = 16 / 9;

const SMALLEST_TILE = { width: 150, height: 96 };
// Each picture on screen is one more to decode.
const MAX_ON_A_PAGE = 20;

/** A sender could claim any shape. */
export const shapeOf = ({ width, height }: Size): number =>
  width > 0 && height > 0 ? Math.min(3, Math.max(0.5, width / height)) : USUAL_SHAPE;

export const fitsInARow = (width: number): number =>
  Math.max(1, Math.floor((width + TILE_GAP) / (SMALLEST_TILE.width + TILE_GAP)));

export function pageSizeFor({ width, height }: Size): number {
  const rows = Math.max(1, Math.floor((height + TILE_GAP) / (SMALLEST_TILE.height + TILE_GAP)));
  return Math.min(MAX_ON_A_PAGE, rows * fitsInARow(width));
}

function inRows(shapes: readonly number[], count: number): number[][] {
  const start = (row: number): number => Math.ceil((row * shapes.length) / count);
  return Array.from({ length: count }, (_, row) => shapes.slice(start(row), start(row + 1)));
}

const widthPerHeight = (row: readonly number[]): number => row.reduce((sum, shape) => sum + shape, 0);

/** Rows of one height, as great as the stage allows. Each tile keeps its shape and its place in the order. */
export function arrange(shapes: readonly number[], stage: Size): (Size & { left: number; top: number })[] {
  let best = { rows: [] as number[][], height: -Infinity };
  for (let count = 1; count <= shapes.length; count++) {
    const rows = inRows(shapes, count);
    const height = Math.min(
      (stage.height - (count - 1) * TILE_GAP) / count,
      ...rows.map((row) => (stage.width - (row.length - 1) * TILE_GAP) / widthPerHeight(row)),
    );
    if (height > best.height) best = { rows, height };
  }
  const { rows } = best;
  const height = Math.max(0, best.height);
  const margin = (stage.height - rows.length * (height + TILE_GAP) + TILE_GAP) / 2;
  return rows.flatMap((row, line) => {
    const start = (stage.width - widthPerHeight(row) * height - (row.length - 1) * TILE_GAP) / 2;
    return row.map((shape, place) => ({
      left: start + widthPerHeight(row.slice(0, place)) * height + place * TILE_GAP,
      top: margin + line * (height + TILE_GAP),
      width: shape * height,
      height,
    }));
  });
}
