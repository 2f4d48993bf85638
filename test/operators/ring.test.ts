import { describe, expect, test } from 'vitest';
import { runText } from '../support/run.ts';
import { faultOf, gaps, timed } from '../support/small-matrix.ts';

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
    expect(faultOf(`${ring([1, 1], '2')}[0]`)).toMatch(/gave 2, which is not in 0..2/);
  });
});
