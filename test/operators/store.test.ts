import { expect, test } from 'vitest';
import { faultsOf, runText } from '../support/run.ts';

const stored = (type: string, value: string, settings = '') =>
  runText(`memory m = MainMemory()
    output y: ${type}[2] in m
    graph main { Range(4) |> Map(i => (i % 2, ${value})) |> Store(y${settings}) }`).values('y');

test('a value widens to the type of its tensor, and is rounded to it', () => {
  expect(stored('f32', '1')).toEqual([1, 1]);
  expect(stored('i32', 'i8(i)')).toEqual([2, 3]);
  expect(stored('f32', '16777215 + i')).toEqual([16777216, 16777218]);
});

test('`combine` works in the type of the tensor', () => {
  expect(stored('i32', 'i8(100)', ', combine: (a, b) => a + b')).toEqual([200, 200]);
});

test('a value never narrows by itself', () => {
  for (const [type, value] of [
    ['i8', 'i32(i)'],
    ['f32', 'f64(i)'],
    ['index', 'f32(i)'],
    ['f32', 'i > 0'],
  ])
    expect(faultsOf(() => stored(type, value))[0].code).toBe('type-mismatch');
});
