import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { atDepth, raggedStream, streamFunction, type Nested } from '../support/nested.ts';
import { faultsOf, runText } from '../support/run.ts';
import { nestsAgree } from '../support/thread-nests.ts';

const THREADS = 'use "std/threads.weir"';
const sorted = (nested: Nested, rank: number) =>
  atDepth<number[]>(nested, rank, (group) => group.toSorted((a, b) => a - b));
const run = (body: string, preamble = '') =>
  runText(
    `${THREADS}\nmemory m = MainMemory()\noutput y: index[64] in m\n${preamble}\ngraph main {\n${body}\n}`,
  );

test('random nests under random link delays equal sequential code, and keep their stops', () => {
  expect(nestsAgree(25)).toBe(true);
});

describe('Converge', () => {
  test('keeps each element in its group', () => {
    const converge = streamFunction(
      { s: 2 },
      `let late = s |> Map(x => x + 100, latency: 7) |> Pack(3)
       [Converge(late, s, s |> Filter(x => x > 50), lanes: 2) |> Converge]`,
    );
    fc.assert(
      fc.property(raggedStream(2), (s) => {
        const joined = atDepth<number[]>(s, 2, (xs) => [
          ...xs,
          ...xs.map((x) => x + 100),
          ...xs.filter((x) => x > 50),
        ]);
        expect(sorted(converge({ s })[0], 2)).toEqual(sorted(joined, 2));
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  test('fills a vector from the inputs of one cycle, and does not wait for more', () => {
    const sizes = (latency: number) =>
      run(`let late = Range(3, lanes: 3) |> Queue(latency: ${latency})
        let sizes = Converge(Range(2, lanes: 2), late, lanes: 4) |> Ends(rank: 0)
        Zip(sizes |> Promote |> Scan((n, _) => n + 1, initial: -1) |> Flatten, sizes) |> Store(y)`)
        .values('y')
        .slice(0, 3);
    expect(sizes(1)).toEqual([4, 1, 0]);
    expect(sizes(5)).toEqual([2, 3, 0]);
  });

  test('refuses inputs whose stops differ', () => {
    const [fault] = faultsOf(() => run('let _ = Converge(Range(2) |> Count(1), Range(3) |> Count(1))'));
    expect(fault.code).toBe('shape-mismatch');
  });
});

describe('Recirculate', () => {
  const waves = streamFunction(
    { s: 1 },
    `feedback back: stream(index, rank: 2)
     let waves = Recirculate(s, back |> Queue(depth: 64, latency: 20))
     back <- waves |> Filter(x => x > 0) |> Map(x => x - 1)
     [waves]`,
  );

  test('sends a wave for each trip, until two stops return in a row', () => {
    expect(waves({ s: [[2, 0, 1]] })[0]).toEqual([[[2, 0, 1], [1, 0], [0]]]);
    // The first stop to return has none before it, so even a loop that nothing enters takes two trips.
    expect(waves({ s: [[0], []] })[0]).toEqual([
      [[0], []],
      [[], []],
    ]);
    expect(waves({ s: [] })[0]).toEqual([]);
  });

  test('refuses a body that makes up a stop', () => {
    const [fault] = faultsOf(() =>
      run(`feedback back: stream(index, rank: 1)
      let _ = Recirculate(Range(50), back)
      back <- Range(1) |> Count(0) |> Map((_, i) => i)`),
    );
    expect(fault.message).toContain('did not enter the loop');
  });

  test('refuses a back edge of the wrong rank', () => {
    const [fault] = faultsOf(() =>
      run('feedback back: index\nback <- Recirculate(Range(4), back) |> Flatten'),
    );
    expect(fault.code).toBe('rank-mismatch');
  });

  test('many more threads than the body holds do not jam it', () => {
    const { values, diagnostics } = run(`Range(20000, lanes: 16) |> Map(i => (i, i % 5))
      |> whileLoop((_, left) => left > 0, s => s |> Map((i, left) => (i, left - 1), latency: 9))
      |> Promote |> Accum((sum, t) => sum + t[0], initial: 0) |> Map(sum => (0, sum)) |> Store(y)`);
    expect(diagnostics).toEqual([]);
    expect(values('y')[0]).toBe((20000 * 19999) / 2);
  });
});

describe('Allocate', () => {
  const allocate = (freed: string) =>
    run(`feedback freed: index
      let placed = Range(6) |> Allocate(freed |> Queue(depth: 16, latency: 10), slots: 2)
      freed <- placed |> ${freed}
      placed |> Store(y)`);

  test('reuses the slot that has been free longest, once it is back', () => {
    const { values, report } = allocate('Map((_, slot) => slot)');
    expect(values('y').slice(0, 6)).toEqual([0, 1, 0, 1, 0, 1]);
    expect(report.cycles).toBeGreaterThan(2 * 11);
  });

  test('refuses a slot that is freed but not in use, and reports one that never is', () => {
    expect(faultsOf(() => allocate('Map(_ => 5)'))[0].message).toBe('slot 5 is freed, but is not in use');
    expect(allocate('Map((_, slot) => slot) |> Filter(_ => false)').report.status).toBe('deadlock');
  });
});

test('a scalar link moves one thread a cycle, and a vector link all its lanes', () => {
  const cycles = (count: number, link: string) =>
    run(`let _ = Range(${count}, lanes: 16) ${link} |> Converge(lanes: 16)`).report.cycles;
  expect(cycles(320, '') - cycles(160, '')).toBe(10);
  expect(cycles(320, '|> scalarLink') - cycles(160, '|> scalarLink')).toBe(160);
});
