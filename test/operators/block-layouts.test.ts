import { describe, expect, test } from 'vitest';
import { faultOf, gaps, listed, timed } from '../support/small-matrix.ts';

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
    const halved = 'layout: (_, col) => col / 2';
    expect(misses(halved, halved)).toBe(1);
    expect(misses(whole, halved)).toBe(2);
    expect(misses(whole, `${whole}, along: "columns"`)).toBe(2);
  });

  test.each([
    [halves('element: unlimited'), /`element` is unlimited/],
    [halves('dense: true'), /cannot be `dense`/],
    ['Range(1) |> LoadBlocks(T)', /a stream of blocks/],
    [halves('at: x => (x, x)'), /`at` gives/],
  ])('refuses %s', (body, message) => {
    expect(faultOf(body)).toMatch(message);
  });
});
