import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { arrivals } from '../support/arrivals.ts';
import { streamFunction } from '../support/nested.ts';
import { faultsOf, runText } from '../support/run.ts';

const OPTIONS = { seed: 9, numRuns: 30 };
const group = fc.array(fc.integer({ min: 0, max: 49 }), { maxLength: 7 });
const groupPairs = fc.array(fc.tuple(group, group), { maxLength: 3 });
const rising = (values: number[]) => values.toSorted((a, b) => a - b);
const tens = (x: number) => Math.floor(x / 10);

/** Turns a stream of vectors into groups of lists, so that the test sees what shared a cycle. */
const onVectors = (ranks: Record<string, number>, body: string) =>
  streamFunction(ranks, `[${body} |> Unpack]`);
const chunks = (values: number[], size: number) =>
  Array.from({ length: Math.ceil(values.length / size) }, (_, at) =>
    values.slice(at * size, (at + 1) * size),
  );

/** The t-th vector has the t-th item of every queue. */
const abreast = (queues: number[][]) =>
  Array.from({ length: Math.max(0, ...queues.map(({ length }) => length)) }, (_, t) =>
    rising(queues.flatMap((queue) => queue.slice(t, t + 1))),
  );
const inAnyLane = (groups: unknown) => (groups as number[][][]).map((vectors) => vectors.map(rising));

describe('joins', () => {
  const joined = (call: string) => onVectors({ x: 1, y: 1 }, `${call} |> Map((a, b) => 100 * a + b)`);
  const operands = 'x |> Pack(2), y |> Pack(3), a => a / 10, b => b / 10';
  const meet = (held: number[], b: number) => held.filter((a) => tens(a) === tens(b)).map((a) => 100 * a + b);
  const split = (pairs: number[][][]) => ({ x: pairs.map(([x]) => x), y: pairs.map(([, y]) => y) });

  test('Join gives all matches in the streamed order, in full vectors', () => {
    const run = joined(`Join(${operands}, lanes: 3)`);
    const property = fc.property(groupPairs, (pairs) => {
      expect(run(split(pairs))[0]).toEqual(
        pairs.map(([x, y]) =>
          chunks(
            y.flatMap((b) => meet(x, b)),
            3,
          ),
        ),
      );
    });
    fc.assert(property, OPTIONS);
  });

  test('with `unit`, each lane makes the pairs of its own elements', () => {
    const run = joined(`Join(${operands}, lanes: 3, unit: b => b % 3)`);
    const property = fc.property(groupPairs, (pairs) => {
      const expected = pairs.map(([x, y]) =>
        abreast([0, 1, 2].map((unit) => y.filter((b) => b % 3 === unit).flatMap((b) => meet(x, b)))),
      );
      expect(inAnyLane(run(split(pairs))[0])).toEqual(expected);
    });
    fc.assert(property, OPTIONS);
  });

  test('JoinRuns keeps the pairs of different keys apart', () => {
    const run = joined(`JoinRuns(${operands}, lanes: 3)`);
    const property = fc.property(groupPairs, (unsorted) => {
      const pairs = unsorted.map((pair) => pair.map(rising));
      const ofKey = ([x, y]: number[][], key: number) =>
        x
          .filter((a) => tens(a) === key)
          .flatMap((a) => y.filter((b) => tens(b) === key).map((b) => 100 * a + b));
      expect(run(split(pairs))[0]).toEqual(
        pairs.map((pair) => [0, 1, 2, 3, 4].flatMap((key) => chunks(ofKey(pair, key), 3))),
      );
    });
    fc.assert(property, OPTIONS);
  });

  const walk = (leftKey: string, miss = 1) =>
    `let keys = Range(1) |> Count(_ => 7, lanes: 8) |> Map((_, i) => i)
    JoinRuns(keys, keys |> Filter(i => i % 3 == 0), i => ${leftKey}, i => i, lanes: 4, miss: ${miss})`;

  test.each([0, 1, 5])('JoinRuns spends %i cycles on each key of one side alone', (miss) => {
    const { cycles } = arrivals(walk('i', miss));
    expect(cycles[1] - cycles[0]).toBe(1 + 2 * miss);
  });

  test('JoinRuns refuses keys that fall', () => {
    expect(faultsOf(() => arrivals(walk('9 - i')))[0].message).toMatch(/the key 8 follows 9/);
  });
});

describe('Deal', () => {
  const groups = fc.array(group, { maxLength: 3 });
  const queues = (values: number[]) => [0, 1, 2].map((unit) => values.filter((x) => x % 3 === unit));

  test('in lockstep, each token takes as long as its busiest unit', () => {
    const run = onVectors({ x: 1 }, 'x |> Pack(4) |> Deal(i => i % 3, units: 3)');
    const property = fc.property(groups, (x) => {
      expect(inAnyLane(run({ x })[0])).toEqual(
        x.map((values) => chunks(values, 4).flatMap((token) => abreast(queues(token)))),
      );
    });
    fc.assert(property, OPTIONS);
  });

  // Token 0 is all for unit 0, and token 1 all for unit 1.
  const dealt = (capacity: number, link = '') =>
    arrivals(`Range(8, lanes: 4) ${link} |> Deal(i => i / 4, units: 2, queue: ${capacity})`).cycles;

  test.each([
    [0, 8],
    [1, 7],
    [3, 5],
  ])('queues of %i let the units overlap, for %i cycles in all', (capacity, cycles) => {
    expect(dealt(capacity)).toHaveLength(cycles);
  });

  test('the queues drain while it waits for input', () => {
    const cycles = dealt(8, '|> Map(i => i, cycles: 10)');
    expect(cycles.map((cycle) => cycle - cycles[0])).toEqual([0, 1, 2, 3, 10, 11, 12, 13]);
  });

  test('a unit that does not exist is refused', () => {
    expect(faultsOf(() => arrivals('Range(4, lanes: 4) |> Deal(i => i, units: 3)'))[0].message).toContain(
      'gave 3',
    );
  });
});

test('Sort orders a long vector too', () => {
  const values = Array.from({ length: 200 }, (_, at) => (at * 37) % 50);
  const run = onVectors({ x: 1 }, 'x |> Pack(200) |> Sort(i => i / 10)');
  expect(run({ x: [values] })[0]).toEqual([[values.toSorted((a, b) => tens(a) - tens(b))]]);
});

test('Sort orders each vector, and keeps ties as they were', () => {
  const run = onVectors({ x: 1 }, 'x |> Pack(5) |> Sort(i => i / 10)');
  const property = fc.property(group, (values) => {
    expect(run({ x: [values] })[0]).toEqual([
      chunks(values, 5).map((token) => token.toSorted((a, b) => tens(a) - tens(b))),
    ]);
  });
  fc.assert(property, OPTIONS);
});

test.each([
  ['i', [0, 1, 2]],
  ['i % 4', [0, 1, 5]],
  ['i / 2', [0, 6, 12]],
])('Interlock on the key %s', (key, expected) => {
  const { cycles } = arrivals(`Range(6, lanes: 2) |> Interlock(i => ${key}, spacing: 5)`);
  expect(cycles.map((cycle) => cycle - cycles[0])).toEqual(expected);
});

test('a buffer gives vectors back as they were', () => {
  const run = onVectors({ x: 1 }, 'x |> Pack(3) |> Bufferize(buffers: 2) |> Streamify');
  expect(run({ x: [[1, 2, 3, 4], [], [5]] })[0]).toEqual([[[1, 2, 3], [4]], [], [[5]]]);
});

describe('blocks and spills', () => {
  const T = [
    [1, 0, 2, 3],
    [0, 0, 0, 0],
    [0, 4, 0, 5],
  ];
  const run = (body: string, format = 'csr', output = 'csr') =>
    runText(
      `memory m = MainMemory(latency: 50)
      memory other = MainMemory()
      input T: f32[R, S] ${format} in m
      output Y: f32[R, S] ${output} in m
      output seen: f32[16] in other
      fn add(a, b) = a + b
      fn block(top, bottom, left, right) = Range(1) |> Map(_ => (top, bottom, left, right))
      process number(entries) -> (out: (index, f32)) {
        for at in 0..16 { send(out, (at, receive(entries).value + 10)) }
      }
      graph main { ${body} }`,
      { inputs: { T } },
    );

  describe.each(['csr', 'csc', 'dense'])('LoadBlocks of a %s matrix', (format) => {
    test.each([
      ['rows', false, [2, 3, 4, 5], 4 * 8],
      ['columns', false, [4, 2, 3, 5], 4 * 8],
      ['rows', true, [0, 2, 3, 0, 0, 0, 4, 0, 5], 9 * 4],
      ['columns', true, [0, 0, 4, 2, 0, 0, 3, 0, 5], 9 * 4],
    ])('along %s, dense: %s', (along, dense, values, bytes) => {
      const entries = `block(0, 3, 1, 4) |> LoadBlocks(T, "${along}", ${dense}, lanes: 2)`;
      const { values: of, report } = run(
        `let e = ${entries}; number(e |> Unpack |> Flatten(0, 2)) |> Store(seen); e |> Store(Y)`,
        format,
      );
      expect(of('seen').filter(Boolean)).toEqual(values.map((value) => value + 10));
      expect(of('Y').join('')).toBe('002300000405');
      expect(report.memories.m.readBytes).toBe(bytes);
    });
  });

  test('a block outside the matrix is refused', () => {
    expect(faultsOf(() => run('block(0, 4, 0, 1) |> LoadBlocks(T) |> Store(Y)'))[0].message).toContain(
      'not a block of `T`',
    );
  });

  const twice = 'let blocks = Range(2) |> Map(_ => (0, 3, 2, 4)); blocks |> LoadBlocks(T, lanes: 2)';

  test('StoreBlocks combines entries, and writes the zeros too', () => {
    const { values, report } = run(`${twice} |> StoreBlocks(blocks, Y, add, request: 12 B)`, 'csr', 'dense');
    expect(values('Y')).toEqual([0, 0, 4, 6, 0, 0, 0, 0, 0, 0, 0, 10]);
    expect(report.memories.m.writeBytes).toBe(2 * 6 * 4);
  });

  test('StoreBlocks refuses an entry outside its block', () => {
    const body = 'block(0, 3, 0, 4) |> LoadBlocks(T) |> StoreBlocks(block(0, 1, 0, 4), Y, add)';
    expect(faultsOf(() => run(body))[0].message).toContain('[2, 1] lies outside');
  });

  test('Store with `combine` reads only what is there', () => {
    const { values, report } = run(`${twice} |> Store(Y, combine: add)`);
    expect(values('Y')).toEqual([0, 0, 4, 6, 0, 0, 0, 0, 0, 0, 0, 10]);
    expect(report.memories.m.traffic.Y).toEqual({ readBytes: 3 * 8, writeBytes: 6 * 8 });
  });

  const spilled = (settings: string) =>
    run(
      `Range(2) |> Count(_ => 6, lanes: 3) |> Spill(Range(2) |> Map(i => 2 + 2 * i), Y, ${settings}, element: 10 B) |> Ends`,
    ).report;

  test('Spill counts each group against its own room', () => {
    expect(spilled('"write"').memories.m.writeBytes).toBe(10 * (4 + 2));
    expect(spilled('"write", unit: (_, i) => i % 2, units: 2').memories.m.writeBytes).toBe(10 * (1 + 1));
  });

  test('Spill refuses unlimited units', () => {
    expect(faultsOf(() => spilled('units: unlimited'))[0].code).toBe('too-large');
  });

  test('Spill halts for each read, and not for a write', () => {
    expect(spilled('"read"').cycles).toBeGreaterThan(3 * 50);
    expect(spilled('"write"').cycles).toBeLessThan(2 * 50);
  });
});

test("products in an `offline` block are not the machine's", () => {
  const counted = (body: string) =>
    runText(`process plan(xs) -> (out: f64) { loop { let x = f64(receive(xs)) + 1.0; ${body}; send(out, y) } }
    graph main { plan(Range(3)) |> Ends(rank: 0) }`).report;
  expect(counted('let y = x * x')).toMatchObject({ multiplies: 3, multipliers: 1 });
  expect(counted('offline { let y = x * x }')).toMatchObject({ multiplies: 0, multipliers: 0 });
});
