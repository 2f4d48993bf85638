import fc from 'fast-check';
import type { Input } from './given.ts';

/** Products that every design must get right. */
export const ODD_SHAPES: { name: string; A: Input; B: Input; nonzeroProducts: number }[] = [
  { name: '1 x 1 x 1', A: 'random:1x1', B: 'random:1x1', nonzeroProducts: 1 },
  { name: 'an all-zero A', A: 'random:5x7:density=0', B: 'random:7x3', nonzeroProducts: 0 },
  { name: 'an all-zero B', A: 'random:5x7', B: 'random:7x3:density=0', nonzeroProducts: 0 },
  { name: 'empty rows', A: [[0], [2], [0], [0], [3], [0]], B: 'random:1x4', nonzeroProducts: 8 },
  { name: 'a single column', A: 'random:9x300', B: 'random:300x1', nonzeroProducts: 2700 },
  {
    name: 'sizes that nothing divides',
    A: 'random:7x131',
    B: 'random:131x13',
    nonzeroProducts: 7 * 131 * 13,
  },
];

/** Small whole-numbered matrices with many zeros, and their product in row-major order. */
export function productCases(largestSide: number) {
  const side = fc.integer({ min: 1, max: largestSide });
  const exactly = <T>(item: fc.Arbitrary<T>, length: number) =>
    fc.array(item, { minLength: length, maxLength: length });
  const matrix = (rows: number, cols: number) =>
    exactly(exactly(fc.constantFrom(0, 0, 0, 1, -1, 2, 7), cols), rows);
  return fc
    .tuple(side, side, side)
    .chain(([M, K, N]) => fc.tuple(matrix(M, K), matrix(K, N)))
    .map(([A, B]) => ({
      A,
      B,
      C: A.flatMap((row) => B[0].map((_, j) => row.reduce((sum: number, a, k) => sum + a * B[k][j], 0))),
    }));
}
