import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DATA, dataPath } from '../support/data.ts';
import { ODD_SHAPES, productCases } from '../support/products.ts';
import { runProgram } from '../support/run.ts';

const MODES: Record<string, boolean>[] = [{}, { group: false }, { reorder: false }];

describe.each(MODES)('with %j', (mode) => {
  test.each(ODD_SHAPES)('$name', ({ A, B, nonzeroProducts }) => {
    const params = { ...mode, pes: 2, scratchpad_size: '64B', a_buffer_size: '64B' };
    const { report } = runProgram('sparse/zed', { inputs: { A, B }, params });
    expect(report).toMatchObject({ check: 'passed', multiplies: nonzeroProducts });
  });
});

test('equals a plain product for any slice and leaf, in any visiting order', () => {
  const small = fc.integer({ min: 1, max: 3 });
  const property = fc.property(
    productCases(12),
    fc.constantFrom(...MODES),
    fc.tuple(small, small, small, small),
    ({ A, B, C }, mode, [pes, lanes, leaf, leaves]) => {
      const setup = { inputs: { A, B }, params: { ...mode, pes, lanes, leaf, slice: leaf * leaves } };
      const { values, report } = runProgram('sparse/zed', setup);
      expect(values('C').map((value) => value + 0)).toEqual(C);
      expect(runProgram('sparse/zed', { ...setup, shuffleSeed: 5 }).report.cycles).toBe(report.cycles);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 10 });
});

test('sums bytes in 32 bits, on 64 multipliers', () => {
  const { values, report } = runProgram('sparse/zed', {
    inputs: { A: [[100, 100, -100]], B: [[2], [2], [3]] },
  });
  expect(values('C')).toEqual([100]);
  expect(report.multipliers).toBe(64);
});

test('a leaf takes a cycle for each nonzero, and leaves work side by side', () => {
  const cyclesFor = (columns: number[]) => {
    const B = [Array.from({ length: 16 }, (_, col) => Number(columns.includes(col)))];
    const params = { pes: 1, bandwidth: 'unlimited' };
    return runProgram('sparse/zed', { inputs: { A: [[1]], B }, params }).report.cycles;
  };
  expect(cyclesFor([0, 1, 3]) - cyclesFor([0])).toBe(2);
  expect(cyclesFor([0, 4, 8, 12])).toBe(cyclesFor([0]));
});

test('reorganising fetches B once when alternate rows use different halves, of which one fits', () => {
  const A = Array.from({ length: 8 }, (_, i) =>
    Array.from({ length: 64 }, (_, k) => Number(k >> 5 === i % 2)),
  );
  const bytesOfB = (reorder: boolean) => {
    const params = { pes: 1, scratchpad_size: '640B', reorder };
    return runProgram('sparse/zed', { inputs: { A, B: 'random:64x16' }, params }).report.memories.dram.traffic
      .B.readBytes;
  };
  // A full slice is 20 bits of masks and 16 values.
  const wholeB = 64 * 18.5;
  expect(bytesOfB(true)).toBe(wholeB);
  expect(bytesOfB(false)).toBeGreaterThan(3 * wholeB);
});

test.skipIf(!DATA)('multiplies a pruned layer by its transpose (needs WEIR_DATA)', () => {
  const A = dataPath('matrices', 'rn50-mag90-initial_conv.smtx');
  const { report } = runProgram('sparse/zed', { inputs: { A, B: `${A}:transpose` } });
  expect(report).toMatchObject({ check: 'passed', multiplies: 11492 });
});
