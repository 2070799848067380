import fc from 'fast-check';
import { expect, test } from 'vitest';
import { arrange, pageSizeFor, shapeOf } from './stage-layout.ts';

const size = (min: number, max: number) =>
  fc.record({ width: fc.integer({ min, max }), height: fc.integer({ min, max }) });

test('a page of tiles stays on the stage, with no overlap, at their shapes, and reaches an edge', () =>
  fc.assert(
    fc.property(
      size(250, 4000),
      fc.array(size(0, 3000), { minLength: 1, maxLength: 32 }),
      (stage, pictures) => {
        const shapes = pictures.slice(0, pageSizeFor(stage)).map(shapeOf);
        const tiles = arrange(shapes, stage).map((tile) => ({
          ...tile,
          right: tile.left + tile.width,
          bottom: tile.top + tile.height,
        }));
        const margins = tiles.flatMap(({ left, top, right, bottom }) => [
          left,
          top,
          stage.width - right,
          stage.height - bottom,
        ]);
        expect(Math.min(...margins)).toBeCloseTo(0);
        expect(tiles.map(({ width, height }) => width / height)).toEqual(
          shapes.map((shape) => expect.closeTo(shape)),
        );
        const overlaps = tiles.some((a, index) =>
          tiles.slice(index + 1).some((b) => a.right > b.left && a.bottom > b.top),
        );
        expect(overlaps).toBe(false);
      },
    ),
  ));

test('four tiles on a wide stage stand two by two', () => {
  const tops = arrange(Array(4).fill(16 / 9), { width: 1600, height: 900 }).map(({ top }) => Math.round(top));
  expect(new Set(tops).size).toBe(2);
});
