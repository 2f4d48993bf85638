import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { MapReport } from '../../src/fabric/report.ts';
import { scratchFolder, weir } from '../support/command.ts';
import { fabricPrograms, mapped } from '../support/fabric.ts';
import { violationsOf } from '../support/legality.ts';
import { randomGraph, randomProgram } from '../support/random-graph.ts';
import { faultsOf, runProgram, runText } from '../support/run.ts';
import { reconvergingPaths } from '../support/stages.ts';

test.each(fabricPrograms())('$label maps legally, and passes as mapped', ({ program, params }) => {
  const { graph, report, run } = mapped(program, { params });
  expect(violationsOf(report)).toEqual([]);
  const placed = report.units.flatMap(({ kind, operations }) => (kind === 'compute' ? [] : operations));
  const accesses = graph.filterNodes(
    (key, { kind }) => kind === 'operator' && graph.someOutEdge(key, (_, edge) => edge.kind === 'access'),
  );
  expect(placed.map(({ node }) => node)).toEqual(expect.arrayContaining(accesses));
  expect(run().check).toBe('passed');
});

describe('sizes that no tile divides', () => {
  const cases = {
    'dot-product': { inputs: { x: 'random:1x37' }, params: { tile: 16, par: 3 } },
    'outer-product': { inputs: { x: 'random:1x17', y: 'random:1x1' }, params: { tile: 16 } },
    gemm: {
      inputs: { A: 'random:9x11', B: 'random:11x19' },
      params: { tile_m: 8, tile_n: 16, tile_k: 8, par_k: 4 },
    },
    'tpch-q6': { params: { records: 333, tile: 48 } },
    'black-scholes': { params: { options: 50, tile: 16 } },
    'k-means': { inputs: { points: 'random:21x5', centroids: 'random:5x5' }, params: { tile_points: 8 } },
  };
  test.each(Object.entries(cases))('%s', (name, setup) => {
    for (const buffers of [1, 3]) {
      const { report } = runProgram(`fabric/${name}`, { ...setup, params: { ...setup.params, buffers } });
      expect(report.check).toBe('passed');
      if (name === 'gemm') expect(report.multiplies).toBe(9 * 11 * 19);
    }
  });
});

/** A program on a small chip of its own, which takes a stream `v` of the elements of x. */
function onChip(body: string, settings: Record<string, string | number> = {}, lanes = 4) {
  const all = { rows: 8, cols: 8, generators: 8, ...settings };
  return `let fabric = Fabric(${Object.entries(all)
    .map(([name, value]) => `${name}: ${value}`)
    .join(', ')})
memory m = MainMemory()
input x: i32[256] in m = random()
output y: i32[1] in m
graph main {
  let v = Range(256${lanes > 1 ? `, lanes: ${lanes}` : ''}) |> Gather(x, outstanding: 8) |> Promote
  ${body}
    |> Map(total => (0, total)) |> Store(y)
}`;
}
const SUM = 'Accum((a, b) => a + b)';

test('random functions split legally on random chips, and keep their values', () => {
  const operation = fc.tuple(fc.constantFrom('+', '*', '^', '-'), fc.nat(), fc.nat());
  const chip = fc.record({
    stages: fc.integer({ min: 3, max: 8 }),
    registers: fc.integer({ min: 3, max: 6 }),
    vectorInputs: fc.integer({ min: 2, max: 4 }),
    vectorOutputs: fc.integer({ min: 1, max: 3 }),
    vectorLinks: fc.integer({ min: 1, max: 2 }),
    hop: fc.integer({ min: 1, max: 4 }),
    queue: fc.integer({ min: 2, max: 16 }),
    network: fc.constantFrom('"hybrid"', '"dynamic"', '"ideal"'),
  });
  fc.assert(
    fc.property(fc.array(operation, { minLength: 8, maxLength: 24 }), chip, (operations, settings) => {
      const steps = operations.map(
        ([sign, a, b], at) => `let t${at + 1} = t${at - (a % 2 && at && 1)} ${sign} t${b % (at + 1)}`,
      );
      const text = onChip(`v |> Map(t0 => { ${steps.join('; ')}; t${steps.length} }) |> ${SUM}`, settings);
      const { report, run } = mapped(text);
      expect(violationsOf(report)).toEqual([]);
      const result = run();
      expect(result.values('y')).toEqual(runText(text).values('y'));
      expect(run({ shuffleSeed: 3 }).cycles).toBe(result.cycles);
    }),
    { seed: 10, numRuns: 12 },
  );
});

test('random graphs with loops, merges and processes map legally, and still finish', () => {
  let finished = 0;
  for (let seed = 0; seed < 8; seed++) {
    const text = randomProgram(randomGraph(seed));
    const { report, run } = mapped(text, { params: { network: seed % 2 ? 'static' : 'dynamic' } });
    expect(violationsOf(report), `seed ${seed}`).toEqual([]);
    if (runText(text).report.status !== 'finished') continue;
    expect(run().status, `seed ${seed}`).toBe('finished');
    finished++;
  }
  expect(finished).toBeGreaterThan(4);
});

test('the checker finds each kind of fault', () => {
  const { report } = mapped('fabric/black-scholes', { params: { options: 16 } });
  const faultsAfter = (change: (copy: MapReport) => unknown) => {
    const copy = structuredClone(report);
    change(copy);
    return violationsOf(copy).join('\n');
  };
  const limit = (settings: object) => faultsAfter(({ fabric }) => Object.assign(fabric, settings));
  expect(limit({ stages: 5 })).toContain('too many stages');
  expect(limit({ vectorInputs: 2 })).toContain('too many vector inputs');
  expect(limit({ vectorOutputs: 1 })).toContain('too many vector outputs');
  expect(limit({ registers: 2 })).toContain('too many registers');
  expect(limit({ bank: 16 })).toContain('holds too much');
  expect(limit({ controlLinks: 1 })).toContain('too many control links');
  expect(faultsAfter(({ units }) => Object.assign(units[0], { row: 1.5, col: 1.5 }))).toContain('no site');
  expect(faultsAfter(({ routes }) => routes.map((route) => Object.assign(route, { links: [] })))).toContain(
    'does not reach',
  );
  expect(faultsAfter((copy) => Object.assign(copy, { routes: copy.routes.slice(1) }))).toContain('no route');
  const operationsOf = ({ units }: MapReport) => units.flatMap(({ operations }) => operations);
  expect(
    faultsAfter((copy) =>
      operationsOf(copy).map((op) => Object.assign(op, { inputs: [...op.inputs, ...op.feedback] })),
    ),
  ).toContain('a cycle');
});

describe('units', () => {
  const computeUnits = (text: string) => mapped(text).used('compute units');

  test('13 operations and a sum of 4 lanes take 16 stages, and so 3 units', () => {
    expect(computeUnits(onChip(`v |> Map(a => ${'3 * ('.repeat(13)}a${')'.repeat(13)}) |> ${SUM}`))).toBe(3);
  });

  test('small nodes share a unit', () => {
    expect(computeUnits(onChip(`v |> Map(a => a * 3) |> Map(a => a ^ 5) |> Map(a => a - 1) |> ${SUM}`))).toBe(
      1,
    );
  });

  test.each([1, 4])('buffers of %i lanes take the memory units that hold them', (lanes) => {
    const body = `v |> Bufferize(buffers: 3) |> Streamify |> ${SUM}`;
    const { used, run } = mapped(onChip(body, { banks: 2, bank: '512 B' }, lanes));
    expect(used('memory units')).toBe(3);
    expect(run().values('y')).toEqual(runText(onChip(`v |> ${SUM}`)).values('y'));
  });
});

describe('timing', () => {
  test.each([
    ['a + b', 1],
    ['a + b * b * b', 1],
    ['a * 31 + b', 2],
    ['(a * 31 + b) ^ 7', 3],
  ])('the recurrence of %s takes %i cycles', (update, interval) => {
    const { report, run } = mapped(onChip(`v |> Accum((a, b) => ${update})`, {}, 1));
    expect(report.intervals.map(({ cycles }) => cycles)).toEqual([interval]);
    expect(Math.floor(run().cycles / 256)).toBe(interval);
  });

  test('slower switches add to the latency, and leave the rate', () => {
    const [quick, slow] = [1, 11].map((hop) => mapped(onChip(`v |> ${SUM}`, { hop })));
    const hops = slow.report.routes.reduce((sum, route) => sum + route.hops[0], 0);
    expect(slow.run().cycles - quick.run().cycles).toBe(10 * hops);
  });

  test('reconverging paths run at full rate only once the short one has its queue', () => {
    const [retimed, plain] = [true, false].map((retime) => mapped(reconvergingPaths(48, 2000), { retime }));
    expect([retimed, plain].map(({ used }) => used('memory units'))).toEqual([1, 0]);
    expect(retimed.run().cycles).toBeLessThan(2000 + 100);
    expect(plain.run().cycles).toBeGreaterThan(2 * 2000);
  });

  test('two streams on the one output of a memory unit get half each', () => {
    const cyclesWith = (memoryOutputs: number) =>
      mapped(`let fabric = Fabric(rows: 4, cols: 4, generators: 2, memoryOutputs: ${memoryOutputs})
memory m = MainMemory()
memory local = Scratchpad(size: 4 KiB, ports: 2)
input x: i32[1000] in local = random()
output y: i32[1] in m
graph main {
  let reads = [for n in 0..2: Range(1000) |> Gather(x, outstanding: 4)]
  Map(reads, (a, b) => a * b) |> Promote |> ${SUM} |> Map(total => (0, total)) |> Store(y)
}`).run().cycles;
    expect([1, 2].map((outputs) => Math.round(cyclesWith(outputs) / 1000))).toEqual([2, 1]);
  });
});

test.each([
  ['5 stages in one unit, and test has 4', onChip(`v |> ${SUM}`, { stages: 4 }, 16), 7],
  ['32 lanes, and test has 16', onChip(`v |> ${SUM}`, {}, 32), 6],
  ['2 address generators, and test has 1', onChip(`v |> ${SUM}`, { generators: 1 }), 6],
  [
    'compute units, and test has 2',
    onChip(`v |> Map(a => ${'3 * ('.repeat(20)}a${')'.repeat(20)}) |> ${SUM}`, { rows: 2, cols: 2 }),
    7,
  ],
  ['nothing bounds the memory', onChip(`v |> Bufferize |> Streamify |> ${SUM}`, {}, 1), 7],
])('what does not fit is named with its line: %s', (message, text, line) => {
  const [fault] = faultsOf(() => mapped(text));
  expect([fault.code, fault.message, fault.span?.line]).toEqual([
    'does-not-fit',
    expect.stringContaining(message),
    line,
  ]);
});

test.each(['llm/swiglu', 'sparse/gustavson'])('%s is refused', (program) => {
  expect(faultsOf(() => mapped(program))[0].code).toBe('does-not-fit');
});

test('what static links cannot carry goes through the routers of a hybrid', () => {
  // Six values cross a chip that has two links in each direction.
  const firsts = [1, 2, 3, 4, 5, 6].map((n) => `let t${n} = (a + ${n}) * (a ^ ${n})`).join('; ');
  const body = `v |> Map(a => { ${firsts}; (t1 * t2 * t3 * t4 * t5 * t6) * t1 * t2 * t3 * t4 * t5 * t6 }) |> ${SUM}`;
  const narrow = (network: string) =>
    onChip(body, { rows: 1, cols: 40, stages: 3, queue: 99, vectorLinks: 1, network: `"${network}"` });
  expect(faultsOf(() => mapped(narrow('static')))[0].message).toContain('vector links side by side');
  const { report, run } = mapped(narrow('hybrid'));
  expect(violationsOf(report)).toEqual([]);
  expect(new Set(report.routes.map(({ isDynamic }) => isDynamic)).size).toBe(2);
  expect(run().values('y')).toEqual(runText(narrow('hybrid')).values('y'));
});

test('a seed decides the placement', () => {
  const [first, again, other] = [1, 1, 2].map((seed) => mapped('fabric/dot-product', { seed }).report.units);
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test('the commands map a compiled graph on a named fabric, draw it and run it', () => {
  const folder = scratchFolder({ 'a<b>.weir': onChip(`v |> ${SUM}`) });
  expect(weir(['compile', 'a<b>.weir', '-o', 'saved.json'], folder).status).toBe(0);
  const own = weir(['map', 'saved.json', '--json', '-o', 'chip.html'], folder).json();
  expect([own.fabric.name, violationsOf(own)]).toEqual(['a<b>', []]);
  expect(readFileSync(join(folder, 'chip.html'), 'utf8')).toContain('saved.json on a&#60;b&#62;');
  const run = weir(
    ['run', 'saved.json', '--fabric', 'capstan', '-p', 'network=dynamic', '--json'],
    folder,
  ).json();
  expect(run.fabric.resources.at(-1)).toMatchObject({ name: 'router links', available: 4 * 20 * 21 });
  expect(weir(['map', 'saved.json', '--fabric', 'boom'], folder).stderr).toContain('describes no fabric');
});
