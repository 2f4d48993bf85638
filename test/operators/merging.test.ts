import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { faultsOf, runText } from '../support/run.ts';

const HEAD = `
  memory m = MainMemory()
  input B: f64[K, N] csr in m = random(1, 1)
  output C: f64[K, N] in m
  fn add(a, b) = a + b
`;
const matrices = fc
  .tuple(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 20 }))
  .chain(([rows, cols]) =>
    fc.array(fc.array(fc.constantFrom(0, 0, 1, 2, 5), { minLength: cols, maxLength: cols }), {
      minLength: rows,
      maxLength: rows,
    }),
  );
const ones = (rows: number, cols: number) =>
  Array.from({ length: rows }, () => new Array<number>(cols).fill(1));

/** Adds row k of B to row k / 2 of C, in one group. */
const addRows = (load: string, merge: string) => `${HEAD}
  graph main {
    let pieces = Range(K, lanes: K) |> LoadFibers(B, k => k, outstanding: 64, ${load})
    pieces |> Map((k, b) => {...b, row: k / 2}) |> MergeSorted(add, ${merge}) |> Store(C)
  }`;

describe('LoadFibers and MergeSorted', () => {
  test('add fibers like a plain loop, with a leaf for each, and read each entry once', () => {
    const size = fc.integer({ min: 1, max: 5 });
    const property = fc.property(matrices, size, size, size, (B, lanes, line, burst) => {
      const text = addRows(
        `lanes: ${lanes}, lineEntries: ${line}, burst: ${burst}`,
        `radix: K, lanes: ${lanes}`,
      );
      const { values, report } = runText(text, { inputs: { B } });
      const at = (row: number, col: number) => B[row]?.[col] ?? 0;
      expect(values('C')).toEqual(B.flatMap((row, i) => row.map((_, j) => at(2 * i, j) + at(2 * i + 1, j))));
      expect(report.memories.m.readBytes).toBe(12 * B.flat().filter(Boolean).length);
    });
    fc.assert(property, { seed: 3, numRuns: 25 });
  });

  test('100 more columns of four fibers take 400 entries at `inputRate`, or 100 results at `rowRate`', () => {
    const extra = (merge: string) => {
      const [short, long] = [100, 200].map(
        (cols) =>
          runText(addRows('lanes: 20, lineEntries: 20', merge), { inputs: { B: ones(4, cols) } }).report
            .cycles,
      );
      return long - short;
    };
    expect(['inputRate: 1', 'inputRate: 2', 'rowRate: 1'].map((rate) => extra(`${rate}, lanes: 8`))).toEqual([
      400, 200, 100,
    ]);
  });

  test('too many fibers, and pieces out of order, are refused', () => {
    const fault = (text: string) => faultsOf(() => runText(text, { inputs: { B: ones(3, 4) } }))[0].message;
    expect(fault(addRows('lanes: 2', 'radix: 2'))).toContain('more than 2 fibers');
    const serial = `${HEAD} graph main {
      Range(K) |> LoadFibers(B, k => k, lanes: 2) |> Flatten |> Promote |> Map((_, b) => b) |> MergeSorted(add) |> Store(C)
    }`;
    expect(fault(serial)).toContain('out of order');
  });
});

describe('StoreFibers', () => {
  const roundTrip = (room: number, readLine = 2) => `${HEAD}
    memory cache = Cache(size: 96 B, line: 24 B, ways: unlimited) -> m
    tensor kept: f64[1, ${room}] csr(align: 24 B) in cache
    graph main {
      feedback free: index = [0]
      let rows = Range(K) |> Gate(free) |> LoadFibers(B, k => k) |> Map((_, b) => b)
      let written = Map(Range(K), rows |> StoreFibers(kept, lineEntries: 2, wholeLines: true), (k, _) => k)
      free <- written |> LoadFibers(kept, k => k, lineEntries: ${readLine}) |> Map((_, b) => b) |> Store(C) |> Ends
    }`;

  test('fibers come back as they were written, and their room is used again', () => {
    const property = fc.property(matrices, (B) => {
      expect(runText(roundTrip(20), { inputs: { B } }).values('C')).toEqual(B.flat());
    });
    fc.assert(property, { seed: 3, numRuns: 10 });
  });

  test('a line that has been read is never written back', () => {
    const traffic = (cols: number) =>
      runText(roundTrip(20), { inputs: { B: ones(5, cols) } }).report.memories.m.traffic.kept;
    // The cache holds four lines of two entries.
    expect(traffic(8)).toBeUndefined();
    expect(traffic(10).writeBytes).toBeGreaterThan(0);
  });

  test('a cache keeps the fiber that was written with the highest priority', () => {
    // Three fibers of a line each pass through a cache of two lines, and then the first is read back.
    const missedBytes = (priority: string) =>
      runText(
        `${HEAD}
        memory cache = Cache(size: 48 B, line: 24 B, ways: 2, replacement: "priority") -> m
        tensor kept: f64[1, 6] csr(align: 24 B) in cache
        graph main {
          Range(1) |> Count(_ => 6) |> Map((_, i) => {row: i / 2, col: i, value: 1.0})
            |> StoreFibers(kept, lineEntries: 2, priority: e => ${priority}) |> LoadFibers(kept, _ => 0, lineEntries: 2)
        }`,
      ).report.memories.m.readBytes;
    expect(['-e.row', 'e.row'].map(missedBytes)).toEqual([0, 24]);
  });

  test('too little room, and lines of two sizes, are refused', () => {
    const fault = (text: string) => faultsOf(() => runText(text, { inputs: { B: ones(1, 5) } }))[0].message;
    expect(fault(roundTrip(4))).toContain('need more than 4 entries');
    expect(fault(roundTrip(20, 3))).toContain('lines of both');
  });
});

describe('MergeQueues', () => {
  const run = (B: number[][], size: number, settings: string) =>
    runText(
      `${HEAD} graph main {
        let lanes = [for k in 0..2: Range(1) |> LoadFibers(B, _ => k, lanes: 64, lineEntries: 64, outstanding: 8)]
        let size = Range(1) |> Map(_ => ${size})
        MergeQueues(lanes, size, (_, b) => {...b, row: b.row / ${size}}, add, lanes: 1000, ${settings}) |> Store(C)
      }`,
      { inputs: { B } },
    );
  /** What 200 more columns cost, where `has` tells which lane has an entry in which. */
  const extra = (has: (lane: number, col: number) => boolean, size: number, settings = '') => {
    const [short, long] = [200, 400].map((cols) => {
      const B = [0, 1].map((lane) => Array.from({ length: cols }, (_, col) => Number(has(lane, col))));
      const { values, report } = run(B, size, settings);
      expect(values('C')).toEqual(
        size === 1 ? B.flat() : [...B[0].map((b, j) => b + B[1][j]), ...B[0].map(() => 0)],
      );
      return report.cycles;
    });
    return long - short;
  };

  test('a lane computes an entry a cycle', () => {
    expect([1, 2].map((size) => extra(() => true, size))).toEqual([200, 200]);
  });

  test('a pair shares the work of one lane, but only within a group', () => {
    expect([1, 2].map((size) => extra((lane) => lane === 0, size, 'pairs: true'))).toEqual([200, 100]);
  });

  test('with one pop a cycle, lanes whose columns come in runs have to take turns', () => {
    const alternates = (lane: number, col: number) => col % 2 === lane;
    expect([2, 1].map((pops) => extra(alternates, 2, `queueRate: ${pops}`))).toEqual([100, 100]);
    // In runs of four, only the last of one run and the first of the next leave together: three cycles a run.
    const inRuns = (lane: number, col: number) => Math.floor(col / 4) % 2 === lane;
    expect([2, 1].map((pops) => extra(inRuns, 2, `queueRate: ${pops}`))).toEqual([100, 150]);
  });

  test('a group with entries of two rows is refused', () => {
    const text = `${HEAD} graph main {
      let inputs = [for k in 0..2: Range(1) |> LoadFibers(B, _ => k)]
      MergeQueues(inputs, Range(1) |> Map(_ => 2), (_, b) => b, add) |> Store(C)
    }`;
    expect(faultsOf(() => runText(text, { inputs: { B: ones(2, 2) } }))[0].message).toContain(
      'both row 0 and row 1',
    );
  });

  test('a size that does not divide the lanes is refused', () => {
    expect(faultsOf(() => run(ones(2, 2), 3, ''))[0].message).toContain('groups of 3');
  });
});

test('a cache gives up the line of lowest priority, and can fetch only what is asked for', () => {
  // Two lines hold rows 0 1 2 0. LRU loses row 0 to row 2, and a priority on row 0 keeps it.
  const bytes = (settings: string) =>
    runText(
      `${HEAD}
      memory cache = Cache(size: 96 B, line: 48 B, ways: 2, ${settings}) -> m
      graph main {
        Range(4) |> LoadFibers(B, i => i % 3, priority: i => -(i % 3), lineEntries: 4, aligned: true, via: cache)
      }`,
      { inputs: { B: ones(3, 1) } },
    ).report.memories.m.readBytes;
  expect(bytes('replacement: "lru"')).toBe(4 * 48);
  expect(bytes('replacement: "priority"')).toBe(3 * 48);
  expect(bytes('replacement: "priority", fetch: "request"')).toBe(3 * 12);
});

test("a tensor's format can follow a parameter", () => {
  const text = `
    param layout = "csr" in ["csr", "csc", "coo"]
    memory m = MainMemory()
    input A: f32[M, K] layout in m = random(2, 3)
    output length: index[1] in m
    graph main { Range(1) |> Map(i => (i, fiberLength(A, i))) |> Store(length) }`;
  const length = (layout: string) => runText(text, { params: { layout } }).values('length');
  expect(['csr', 'csc'].flatMap(length)).toEqual([3, 2]);
  expect(faultsOf(() => length('coo'))[0].message).toBe('`coo` is not a storage format');
});
