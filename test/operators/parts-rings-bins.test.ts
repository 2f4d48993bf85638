import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { arrivals } from '../support/arrivals.ts';
import { faultsOf, runText } from '../support/run.ts';

const T = [
  [1, 0, 2, 3],
  [0, 0, 0, 0],
  [0, 4, 0, 5],
];
const DECLARE = `memory m = MainMemory(latency: 10)
  input T: f32[R, S] csr in m
  fn add(a, b) = a + b`;
const timed = (body: string, matrix = T) => arrivals(body, DECLARE, { inputs: { T: matrix } });
const faultOf = (body: string) => faultsOf(() => timed(body))[0].message;
const gaps = (cycles: number[]) => cycles.slice(1).map((cycle, at) => cycle - cycles[at]);

/** The value that `pick` gives for each element of a stream, in order. It must not be zero. */
function listed(body: string, pick: string, matrix = T) {
  const program = `${DECLARE}
    output Y: f32[512] in m
    process number(tokens) -> (out: (index, f32)) {
      var count = 0
      loop {
        if stopLevel(tokens) > 0 { skip(tokens) } else {
          for x in receive(tokens) { send(out, (count, f32(${pick}))); count += 1 }
        }
      }
    }
    graph subject { ${body} }
    graph main { number(subject()) |> Store(Y) }`;
  return runText(program, { inputs: { T: matrix } })
    .values('Y')
    .filter(Boolean);
}

describe('LoadBlocks with a layout', () => {
  const halves = (more: string) => `Range(3) |> LoadBlocks(T, layout: (_, col) => col / 2, ${more})`;

  test('gives each part by rows or by columns, and a part that does not exist as an empty group', () => {
    expect(listed(halves('lanes: 2'), 'x.value')).toEqual([1, 4, 2, 3, 5]);
    expect(timed(halves('lanes: 2')).trace).toBe('0 S1 1 2 S1 S1');
    const whole = 'Range(1) |> LoadBlocks(T, layout: (_, _) => 0, along: "columns", lanes: 4)';
    expect(listed(whole, 'x.value')).toEqual([1, 4, 2, 3, 5]);
  });

  test('pairs each entry with the element that asked for it', () => {
    const body = 'Range(2) |> LoadBlocks(T, layout: (row, _) => row, at: x => 2 - 2 * x, lanes: 4)';
    expect(listed(body, '10 * f32(x[0]) + x[1].value')).toEqual([4, 5, 11, 12, 13]);
  });

  test('makes a request for each vector, or for each line and then one a cycle', () => {
    const whole = (more: string) => timed(`Range(1) |> LoadBlocks(T, layout: (_, _) => 0, lanes: 8${more})`);
    const [wide, narrow, packed] = ['', ', request: 16 B', ', request: 16 B, element: 4 B'].map(whole);
    expect([wide, narrow, packed].map(({ report }) => report.memories.m)).toMatchObject([
      { reads: 1, readBytes: 40 },
      { reads: 3, readBytes: 40 },
      { reads: 2, readBytes: 20 },
    ]);
    expect(narrow.cycles[0] - wide.cycles[0]).toBe(2);
  });

  test('reads the blocks of all lanes of a token as one group', () => {
    const body = 'Range(3, lanes: 3) |> LoadBlocks(T, layout: (row, _) => row, at: x => 2 - x, lanes: 4)';
    expect(listed(body, '10 * f32(x[0]) + x[1].value')).toEqual([4, 5, 21, 22, 23]);
    expect(timed(body).report.memories.m.reads).toBe(3);
  });

  test('`at` may give a rectangle', () => {
    const body = 'Range(2) |> LoadBlocks(T, at: x => (0, 3, 2 * x, 2 * x + 2), lanes: 4)';
    expect(listed(body, '10 * f32(x[0]) + x[1].value')).toEqual([1, 4, 12, 13, 15]);
  });

  test.each([
    [1, [1, 1, 1, 1]],
    [2, [0, 1, 0, 1]],
  ])('asks for %i vectors in a cycle', (rate, expected) => {
    const loaded = `Range(1) |> LoadBlocks(T, layout: (_, _) => 0, rate: ${rate}, outstanding: 8, width: 8)`;
    expect(gaps(timed(loaded).cycles)).toEqual(expected);
  });

  test('only nodes with the same format share the lines of a cache', () => {
    const misses = (first: string, second: string) =>
      timed(`memory c = Cache(size: 4 KiB) -> m; defaults(via: c, lanes: 8)
      Zip(Range(1) |> LoadBlocks(T, ${first}) |> Ends, Range(1) |> LoadBlocks(T, ${second}) |> Ends)`).report
        .memories.m.reads;
    const whole = 'layout: (_, _) => 0';
    expect(misses(whole, whole)).toBe(1);
    expect(misses(whole, 'layout: (_, col) => col / 2')).toBe(2);
    expect(misses(whole, `${whole}, along: "columns"`)).toBe(2);
  });

  test.each([
    [halves('dense: true'), /cannot be `dense`/],
    ['Range(1) |> LoadBlocks(T)', /a stream of blocks/],
    [halves('at: x => (x, x)'), /`at` gives/],
  ])('refuses %s', (body, message) => {
    expect(faultOf(body)).toMatch(message);
  });
});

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

describe('Ring', () => {
  const ring = (counts: number[], to: string, more = '') =>
    `Ring([${counts.map((count) => `Range(1) |> Count(_ => ${count})`).join(', ')}], (_, i) => ${to}${more})`;

  test('takes the shorter way, a cycle a hop', () => {
    const arrival = (to: number) => timed(`${ring([1, 0, 0, 0, 0], String(to))}[${to}]`).cycles[0];
    expect([1, 2, 3, 4].map((to) => arrival(to) - arrival(0))).toEqual([1, 2, 2, 1]);
  });

  test('an output takes one token a cycle, and every stop waits for the last token', () => {
    const crowded = ring([4, 4, 4, 4], '2');
    const { cycles, stops } = timed(`${crowded}[2]`);
    expect(gaps(cycles)).toEqual(new Array(15).fill(1));
    expect(timed(`${crowded}[0]`).stops).toEqual(stops);
  });

  test('delivers everything through the smallest buffers to slow consumers, in any visiting order', () => {
    const program = `memory m = MainMemory()
      output Y: index[6] in m
      graph main {
        let sent = [for s in 0..6: Range(1) |> Count(_ => 60) |> Map((_, i) => (s + 1 + i % 5) % 6)]
        let arrived = Ring(sent, to => to, queue: 2)
        for s in 0..6 { arrived[s] |> Map(to => to + 1, cycles: s) |> Accum((a, b) => a + b) |> Map(sum => (s, sum)) |> Store(Y) }
      }`;
    const { values, report } = runText(program);
    expect(values('Y')).toEqual([60, 120, 180, 240, 300, 360]);
    expect(runText(program, { shuffleSeed: 1 }).report.cycles).toBe(report.cycles);
  });

  test('refuses a station that is not there', () => {
    expect(faultOf(`${ring([1, 1], '2')}[0]`)).toMatch(/no station 2 among 2/);
  });
});

describe('AccumTable', () => {
  // Each row of T comes from an input of its own, and adds to row 0.
  const sums = (rows: number, buffer: string) =>
    `let rows = [for i in 0..${rows}: Range(1) |> LoadBlocks(T, layout: (row, _) => row - i, lanes: 2) |> Map(e => {...e, row: 0})]
     let sums = AccumTable(rows, add, e => e.col % 2, ${buffer}, lanes: 8)
     sums`;

  test('gives the sums of a plain table, whatever overflows', () => {
    const row = fc.array(fc.nat(3), { minLength: 9, maxLength: 9 });
    const property = fc.property(
      fc.array(row, { minLength: 1, maxLength: 4 }),
      fc.integer({ min: 1, max: 5 }),
      (matrix, ways) => {
        const totals = matrix[0].map((_, col) => matrix.reduce((sum, each) => sum + each[col], 0));
        const found = listed(
          sums(matrix.length, `bins: 2, ways: ${ways}`),
          '100 * f32(x.col) + x.value',
          matrix,
        );
        expect(found.sort((a, b) => a - b)).toEqual(
          totals.flatMap((total, col) => (total ? [100 * col + total] : [])),
        );
      },
    );
    fc.assert(property, { seed: 3, numRuns: 20 });
  });

  test('a full bin costs a round, and a full row a spill and its return', () => {
    const stalls = (row: number[]) =>
      timed(sums(1, 'bins: 2, ways: 1'), [row]).report.nodes.find(
        ({ operator }) => operator === 'AccumTable',
      )!.memoryWaitCycles;
    expect([stalls([1, 1, 0]), stalls([1, 0, 1]), stalls([1, 1, 1])]).toEqual([0, 1, 2]);
  });

  test('an entry overflows only within its row', () => {
    // The second entry of bin 0 moves on to bin 1, or else spills the first, which comes back in a cycle.
    const stalls = (rows: number) =>
      timed(sums(1, `bins: 2, rows: ${rows}`), [[1, 0, 1]]).report.nodes.find(
        ({ operator }) => operator === 'AccumTable',
      )!.memoryWaitCycles;
    expect([stalls(1), stalls(2)]).toEqual([1, 2]);
  });

  test('refuses a bin outside the table, and uneven rows', () => {
    expect(faultOf(sums(1, 'bins: 1'))).toMatch(/gave 1, which is not in 0..1/);
    expect(faultOf(sums(1, 'bins: 3, rows: 2'))).toMatch(/3 bins cannot be cut/);
  });
});
