import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DATA, dataPath } from '../support/data.ts';
import { ODD_SHAPES, productCases } from '../support/products.ts';
import { faultsOf, runProgram } from '../support/run.ts';
import { structuredRows } from '../support/structured.ts';

const MODES: Record<string, string | number>[] = [
  { dataflow: 'sparse' },
  { dataflow: 'dense' },
  { dataflow: 'structured', keep: 4 },
];
const IDEAL = { bandwidth: 'unlimited', memory_latency: '1ns' };
const small = fc.integer({ min: 1, max: 3 });
/** So small that K and N take several blocks. */
const meshes = fc.record({
  rows: small,
  cols: small,
  lanes: small,
  window: small,
  data_memory_size: fc.constantFrom('12B', '24B'),
});

describe.each(MODES)('with the $dataflow dataflow', (mode) => {
  test.each(ODD_SHAPES)('$name', ({ A, B, nonzeroProducts }) => {
    const params = { ...mode, rows: 2, cols: 2, data_memory_size: '128B' };
    const { report } = runProgram('sparse/canon', { inputs: { A, B }, params });
    expect(report).toMatchObject({ check: 'passed', multiplies: nonzeroProducts });
  });
});

test('equals a plain product on any mesh, in any visiting order', () => {
  const property = fc.property(
    productCases(14),
    fc.constantFrom(...MODES, MODES[0]),
    meshes,
    fc.boolean(),
    ({ A, B, C }, mode, mesh, overlap_bypass) => {
      const setup = {
        inputs: { A, B },
        params: { ...mode, ...mesh, overlap_bypass, edge_sums: mesh.window + 1 },
      };
      const { values, report } = runProgram('sparse/canon', setup);
      expect(values('C').map((value) => value + 0)).toEqual(C);
      expect(runProgram('sparse/canon', { ...setup, shuffleSeed: 5 }).report.cycles).toBe(report.cycles);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 6 });
});

test('a row as one unit takes as long as its PEs one by one, each 3 cycles after the last', () => {
  const inputs = { A: 'random:24x32:density=0.4', B: 'random:32x16' };
  const cycles = (params: object) =>
    runProgram('sparse/canon', { inputs, params: { ...IDEAL, rows: 2, cols: 4, ...params } }).report.cycles;
  expect(cycles({ span: 1 })).toBe(cycles({}));
  // One row has no messages, so only the way past three more PEs changes.
  expect(cycles({ rows: 1, span: 1 }) - cycles({ rows: 1, span: 1, stagger: 2 })).toBe(3);
});

describe('an orchestrator', () => {
  /** Each of 40 rows of A has these nonzeros for the upper and the lower row of PEs. */
  function lowerRow(upper: number, lower: number, window: number) {
    const A = Array.from({ length: 40 }, () =>
      Array.from({ length: 32 }, (_, k) => Number(k % 16 < (k < 16 ? upper : lower))),
    );
    const { report } = runProgram('sparse/canon', {
      inputs: { A, B: 'random:32x32' },
      params: { ...IDEAL, rows: 2, window },
    });
    expect(report.check).toBe('passed');
    return report.nodes.find(({ name }) => name === 'moves')!.busyCycles;
  }

  test('accumulates sums that are in its window, so that a row of C leaves once', () => {
    // The lower row falls at most 8 rows behind. Only those are bypassed, when the upper empties its window.
    expect(lowerRow(7, 8, 16)).toBeLessThanOrEqual(40 + 8);
  });

  test('bypasses sums that come too early, so that they leave apart', () => {
    expect(lowerRow(0, 16, 1)).toBeGreaterThan(70);
  });
});

test('a row of PEs without work runs no further ahead than the bottom edge has room for', () => {
  const A = Array.from({ length: 60 }, () => [0, 0, 0, 0, 1, 1, 1, 1]);
  const params = { ...IDEAL, rows: 2, window: 1, edge_sums: 2 };
  expect(runProgram('sparse/canon', { inputs: { A, B: 'random:8x32' }, params }).report.check).toBe('passed');
});

test('2:4 rows take half the cycles of dense ones, and other rows are refused', () => {
  const params = { ...IDEAL, dataflow: 'structured' };
  const run = (rows: number) =>
    runProgram('sparse/canon', { inputs: { A: structuredRows(rows, 128, 2, 4), B: 'random:128x32' }, params })
      .report;
  const [few, more] = [run(4), run(8)];
  expect(more).toMatchObject({ check: 'passed', multipliers: 256 });
  expect(more.cycles - few.cycles).toBe((4 * 64 * 32) / 256);
  const [fault] = faultsOf(() =>
    runProgram('sparse/canon', { inputs: { A: [[1, 1, 1, 0]], B: 'random:4x1' }, params }),
  );
  expect(fault.message).toMatch(/more than `keep` nonzeros/);
});

test('C is read back for each block of K but the first', () => {
  const inputs = { A: 'random:5x12', B: 'random:12x3' };
  const { report } = runProgram('sparse/canon', { inputs, params: { rows: 2, data_memory_size: '8B' } });
  expect(report.memories.dram.traffic.C).toEqual({ readBytes: 2 * 15 * 4, writeBytes: 3 * 15 * 4 });
});

test('SDDMM equals a plain product under its mask', () => {
  const property = fc.property(
    productCases(14),
    meshes,
    fc.integer({ min: 1, max: 4 }),
    ({ A, B, C }, mesh, every) => {
      const Mask = A.map((_, i) => B[0].map((_, j) => (i !== 1 && (i + j) % every === 0 ? -3 : 0)));
      const setup = { inputs: { A, B, Mask }, params: mesh };
      const { values, report } = runProgram('sparse/canon-sddmm', setup);
      expect(values('C').map((value) => value + 0)).toEqual(Mask.flat().map((bit, at) => (bit ? C[at] : 0)));
      expect(report).toMatchObject({ check: 'passed', multipliers: mesh.rows * mesh.cols * mesh.lanes });
      expect(runProgram('sparse/canon-sddmm', { ...setup, shuffleSeed: 5 }).report.cycles).toBe(
        report.cycles,
      );
    },
  );
  fc.assert(property, { seed: 4, numRuns: 5 });
});

test.each(ODD_SHAPES)('SDDMM under a full mask: $name', ({ A, B, nonzeroProducts }) => {
  const side = (input: typeof A, axis: number) =>
    typeof input === 'string' ? input.split(/[:x]/)[1 + axis] : (input as number[]).length;
  const inputs = { A, B, Mask: `random:${side(A, 0)}x${side(B, 1)}` };
  const { report } = runProgram('sparse/canon-sddmm', { inputs, params: { rows: 2, window: 4 } });
  expect(report).toMatchObject({ check: 'passed', multiplies: nonzeroProducts });
});

test.skipIf(!DATA)('multiplies a pruned layer by its transpose (needs WEIR_DATA)', () => {
  const A = dataPath('matrices', 'rn50-mag90-initial_conv.smtx');
  const { report } = runProgram('sparse/canon', { inputs: { A, B: `${A}:transpose` } });
  expect(report).toMatchObject({ check: 'passed', multiplies: 11492 });
});
