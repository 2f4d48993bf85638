import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { faultOf, gaps, listed, timed } from '../support/small-matrix.ts';

describe('JoinWindows', () => {
  const keyed = (keys: number[], lanes: number) =>
    `Range(${keys.length}, lanes: ${lanes}) |> Map(i => (i, [${keys.join(', ')}][i]))`;
  const join = (left: number[], right: number[], units: number) =>
    `JoinWindows(${keyed(left, units)}, ${keyed(right, 3)}, (_, key) => key, (_, key) => key, lanes: 2)`;

  test('finds the pairs that nested loops find', () => {
    const keys = fc.array(fc.nat(5), { minLength: 1, maxLength: 12 }).map((list) => list.sort());
    const property = fc.property(keys, keys, (left, right) => {
      const expected = left.flatMap((a, i) => right.flatMap((b, j) => (a === b ? [100 * i + j + 1] : [])));
      const found = listed(`EagerMerge(${join(left, right, 2)})[0]`, '100 * x[0][0] + x[1][0] + 1');
      expect(found.sort((a, b) => a - b)).toEqual(expected);
    });
    fc.assert(property, { seed: 6, numRuns: 25 });
  });

  test('takes a cycle for each window that it passes or meets, and for each vector of pairs', () => {
    // The 1 takes two cycles over its three partners. Two windows pass, and both 7s meet the last.
    const { cycles } = timed(`${join([1, 7, 7], [1, 1, 1, 2, 2, 2, 3, 3, 3, 7], 1)}[0]`);
    expect(gaps(cycles)).toEqual([1, 3, 1]);
  });

  test('refuses keys that fall', () => {
    expect(faultOf(`${join([2, 1], [1], 1)}[0]`)).toMatch(/the key 1 follows 2/);
  });
});
