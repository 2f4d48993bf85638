import { expect } from 'vitest';
import { runText } from './run.ts';

/** Evaluates `f(x)` for x = 0, 1, 2... in each place where code runs: a Map, a process, the host and `expect`. */
export function everywhere(declarations: string, count: number, type = 'index') {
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
      Range(${count}, lanes: 4) |> Map(x => (x, f(x))) |> Store(mapped)
      Range(${count}) |> each |> Store(processed)
    }
    host { for x in 0..${count} { hosted[x] = f(x) } }`);
  expect(report.check).toBe('passed');
  expect(values('processed')).toEqual(values('mapped'));
  expect(values('hosted')).toEqual(values('mapped'));
  return values('mapped');
}
