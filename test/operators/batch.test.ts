import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { faultOf, listed, timed } from '../support/small-matrix.ts';

describe('Batch', () => {
  const lengthsOf = (body: string) =>
    listed(`${body} |> Accum((n, _) => n + 1, rank: 0, initial: () => 0) |> Pack(64)`, 'x');

  test('is a greedy grouping', () => {
    const property = fc.property(
      fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 1 }),
      fc.integer({ min: 1, max: 4 }),
      (lengths, most) => {
        const expected: number[] = [];
        let joined = most;
        for (const length of lengths) {
          if (joined === most || expected.at(-1)! + length > 6) {
            expected.push(0);
            joined = 0;
          }
          expected[expected.length - 1] += length;
          joined++;
        }
        const vectors = `Range(${lengths.length}) |> Count(i => [${lengths.join(', ')}][i], lanes: 5) |> Flatten`;
        expect(lengthsOf(`${vectors} |> Batch(6, ${most})`)).toEqual(expected);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 15 });
  });

  test('the fullest unit decides', () => {
    expect(lengthsOf('Range(8, lanes: 1) |> Batch(4, units: 2, unit: i => i / 5)')).toEqual([2, 2, 3, 1]);
  });

  test('an empty group gives an empty vector, and a vector that cannot fit is refused', () => {
    expect(timed('Range(2) |> Count(i => i, lanes: 2) |> Batch(4)').trace).toBe('0 S1 1 S1');
    expect(faultOf('Range(3, lanes: 3) |> Batch(2)')).toMatch(/more than the 2 elements/);
  });
});
