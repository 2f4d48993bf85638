import { describe, expect, test } from 'vitest';
import { runText } from '../support/run.ts';

/** Evaluates `f(x)` for x = 0, 1, 2... in each place where code runs: a Map, a process, the host and `expect`. */
function everywhere(declarations: string, count: number, type = 'index') {
  const { values, report } = runText(`
    ${declarations}
    memory m = MainMemory()
    cpu core = Core() -> m
    output mapped: ${type}[${count}] in m
    output processed: ${type}[${count}] in m
    output hosted: ${type}[${count}] in m
    fn plain() {
      var t = zeros(${count})
      for x in 0..${count} { t[x] = f(x) }
      t
    }
    expect mapped = plain() within 0
    process each(xs) -> (out: (index, ${type})) {
      loop { let x = receive(xs); send(out, (x, f(x))) }
    }
    graph main {
      Range(${count}) |> Map(x => (x, f(x))) |> Store(mapped)
      Range(${count}) |> each |> Store(processed)
    }
    host { for x in 0..${count} { hosted[x] = f(x) } }`);
  expect(report.check).toBe('passed');
  expect(values('processed')).toEqual(values('mapped'));
  expect(values('hosted')).toEqual(values('mapped'));
  return values('mapped');
}

describe('code gives the same values wherever it runs', () => {
  test('precedence, and division that rounds down', () => {
    expect(everywhere('fn f(x) = 1 + (x - 2) / 2 * 10 + (x - 2) % 3', 4)).toEqual([-8, -7, 1, 2]);
  });

  test('while, break, continue and return', () => {
    const collatz = `fn f(x) {
      if x == 0 { return 99 }
      var n = x
      var steps = 0
      loop {
        if n == 1 { break }
        steps += 1
        if n % 2 == 0 { n = n / 2; continue }
        n = 3 * n + 1
      }
      steps
    }`;
    expect(everywhere(collatz, 7)).toEqual([99, 0, 1, 7, 2, 5, 8]);
  });

  test('lists of records, and lists of lists', () => {
    const source = `fn f(x) {
      var items: [{key: index, parts: [index]}] = []
      for i in 0..x + 1 { push(items, {key: 10 - i, parts: [for j in 0..i if j != 1: j + 1]}) }
      items[0].key += 100
      push(items[0].parts, 7)
      var total = 0
      for item in items { for part in item.parts { total += part } }
      items[order([for item in items: item.key])[0]].key * 100 + total
    }`;
    expect(everywhere(source, 4)).toEqual([11007, 908, 809, 713]);
  });

  test('a swap reads both sides before it writes', () => {
    expect(everywhere('fn f(x) { var p = {a: x, b: 5}; p = {a: p.b, b: p.a}; p.a * 10 + p.b }', 2)).toEqual([
      50, 51,
    ]);
  });

  test('`&&` does not evaluate what it does not need', () => {
    expect(everywhere('fn f(x) = if x < 2 && [4, 5][x] == 5 { 1 } else { 0 }', 3)).toEqual([0, 1, 0]);
  });

  test('integers have their real width', () => {
    expect(everywhere('fn f(x) = i32(i8(126 + x)) * 2', 3, 'i32')).toEqual([252, 254, -256]);
    expect(everywhere('fn f(x) = u32(x + 65536) * u32(65537) ^ 1', 2, 'u32')).toEqual([65537, 131072]);
  });

  test('reals have their real precision', () => {
    expect(everywhere('fn f(x) = bf16(256) + bf16(x)', 4, 'bf16')).toEqual([256, 256, 258, 260]);
    expect(everywhere('fn f(x) = f32(16777216) + f32(x)', 3, 'f32')).toEqual([16777216, 16777216, 16777218]);
  });
});
