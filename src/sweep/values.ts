import { fail } from '../diagnostics/diagnostic.ts';
import type { Bindings } from '../graph/bindings.ts';
import type { NumberParam, ParamInfo } from '../graph/graph.ts';
import { readNumberParam } from '../graph/param-values.ts';
import { PLAIN, sameUnit, UNITS, type Unit } from '../language/units.ts';

/** Values as typed after `-p`. A range can be too long to list, so each is made on demand. */
export interface Values {
  readonly length: number;
  at(index: number): string | undefined;
}

const MOST_TYPED_VALUES = 100_000;
const RANGE = /^(.+?)\.\.(.+?)(?:(?::| by )\s*(x)?(.+))?$/;

/** The values that the program declares for a parameter, if it declares any. */
export function declaredValues(param: ParamInfo, bindings: Bindings): Values | undefined {
  if (param.kind === 'word') return param.choices && [...new Set(param.choices)];
  const { choices, range, unit } = param;
  if (choices) return [...new Set(choices.map((choice) => spell(bindings.number(choice), unit)))];
  return (
    range && steps(param, bindings.number(range.from), bindings.number(range.to), bindings.number(range.step))
  );
}

/** Reads `V1,V2,...`, where `\,` is a comma in a value. For a number, an item may be `FROM..TO[:STEP | :xFACTOR]`. */
export function typedValues(param: ParamInfo, text: string): string[] {
  const items = text.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ','));
  if (items.includes(''))
    fail('bad-option', `the list \`${text}\` for \`${param.name}\` has an empty place`, {
      help: 'Write it as V1,V2,V3.',
    });
  return param.kind === 'word' ? items : items.flatMap((item) => numberValues(param, item.trim()));
}

function numberValues(param: NumberParam, item: string): string[] {
  const [, fromText, toText, times, stepText] = RANGE.exec(item) ?? [];
  if (fromText === undefined) {
    readNumberParam(param, item);
    return [item];
  }
  const refuse = (problem: string): never =>
    fail('bad-option', `the range \`${item}\` for \`${param.name}\` ${problem}`, {
      help: 'Write FROM..TO, FROM..TO:STEP or FROM..TO:xFACTOR. As in programs, TO is left out.',
    });
  const [from, to] = [fromText, toText].map((end) => readNumberParam(param, end));
  if (from >= to) refuse('is empty');
  if (stepText === undefined && !sameUnit(param.unit)) refuse('needs a step');
  const step =
    stepText === undefined ? 1 : readNumberParam(times ? { ...param, unit: PLAIN } : param, stepText);
  if (!Number.isFinite(step) || (times ? step <= 1 || from <= 0 : step <= 0)) refuse('does not rise');
  const values: string[] = [];
  for (let at = 0; ; at++) {
    const value = tidy(times ? from * step ** at : from + at * step);
    if (value >= to) return values;
    if (values.push(spell(value, param.unit)) > MOST_TYPED_VALUES)
      refuse(`has more than ${MOST_TYPED_VALUES} values`);
  }
}

function steps({ name, span, unit }: NumberParam, from: number, to: number, step: number): Values {
  const length = Math.ceil(tidy((to - from) / step));
  if (!(step > 0 && length > 0 && Number.isSafeInteger(length)))
    fail('bad-option', `the range of \`${name}\` is empty or endless`, {
      span,
      help: `List its values with -p ${name}=V1,V2.`,
    });
  return { length, at: (index) => spell(tidy(from + index * step), unit) };
}

/** Three steps of 0.1 make 0.3. */
function tidy(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(14));
}

/** In the largest unit that leaves a whole number. */
function spell(value: number, unit: Unit): string {
  if (value === Infinity) return 'unlimited';
  if (sameUnit(unit)) return String(value);
  const fitting = [...UNITS]
    .filter(([, [, each]]) => sameUnit(each, unit))
    .map(([name, [factor]]) => ({ name, count: value / factor, factor }))
    .sort((a, b) => b.factor - a.factor);
  const best = fitting.find(({ count }) => Number.isInteger(tidy(count))) ?? fitting.at(-1);
  return best ? `${tidy(best.count)}${best.name}` : String(value);
}
