import { describe, expect, test } from 'vitest';
import { simulate } from '../../src/simulate/simulation.ts';
import { DATA, dataPath, readTable } from '../support/data.ts';
import { runProgram } from '../support/run.ts';

const run = (A: string | number[][], B: string | number[][], params = {}) =>
  runProgram('sparse/gustavson', { inputs: { A, B }, params });

describe('sparse/gustavson', () => {
  test('a product worked by hand, with an empty row and a row in two pieces', () => {
    const A = [
      [1, 2, 3],
      [0, 0, 0],
      [0, 4, 0],
    ];
    const B = [
      [1, 0],
      [5, 6],
      [0, 7],
    ];
    const { values, report } = run(A, B, { multipliers: 2 });
    expect(values('C')).toEqual([11, 33, 0, 0, 20, 24]);
    expect(report).toMatchObject({
      multiplies: 6,
      multipliers: 2,
      check: 'passed',
      cpu: { matrixInstructions: 3 },
    });
  });

  test.each([
    ['1 x 1 x 1', 'random:1x1', 'random:1x1', 1],
    ['an all-zero A', 'random:5x7:density=0', 'random:7x3', 0],
    ['an all-zero B', 'random:5x7', 'random:7x3:density=0', 0],
    ['a single column', 'random:9x300', 'random:300x1', 2700],
    ['sizes that nothing divides', 'random:7x131', 'random:131x13', 7 * 131 * 13],
  ])('%s', (_, A, B, multiplies) => {
    const { report } = run(A, B);
    expect(report).toMatchObject({ check: 'passed', multiplies });
    expect(report.cycles).toBeGreaterThan(0);
  });

  test('the cycles do not depend on values or on the visiting order, and each node’s time adds up', () => {
    const inputs = { A: 'rmat:40x300:density=0.2', B: 'random:300x30:density=0.2' };
    const { report, graph } = runProgram('sparse/gustavson', { inputs, params: { multipliers: 16 } });
    const again = runProgram('sparse/gustavson', {
      inputs,
      params: { multipliers: 16 },
      timingOnly: true,
      shuffleSeed: 7,
    }).report;
    expect(again).toEqual({ ...report, check: 'skipped', outputs: {} });
    for (const node of report.nodes)
      expect(node.busyCycles + node.starvedCycles + node.blockedCycles + node.idleCycles).toBe(report.cycles);
    expect(simulate(graph, { maxCycles: 500 }).report).toMatchObject({ status: 'limit', cycles: 500 });
  });

  describe.skipIf(!DATA)('on real matrices (needs WEIR_DATA)', () => {
    test.each(['bcsstk13.mtx.gz', 'ca-GrQc.mtx', 'zenios.mtx'])('%s squared', (file) => {
      const expected = readTable(dataPath('matrices/expected.csv')).find((row) => row.file === file)!;
      const { report } = run(dataPath('matrices', file), dataPath('matrices', file));
      expect(report).toMatchObject({ check: 'passed', multiplies: Number(expected.multiplies) });
    });
  });
});
