import { stringify } from 'csv-stringify/sync';
import { SWEEP_FORMAT, type Row, type Sweep } from '../../sweep/rows.ts';
import { FIGURES } from '../../sweep/study.ts';

type Cell = string | number | undefined;
type Column = readonly [name: string, cellOf: (row: Row) => Cell];

/** A plain number stays a number. Quantities and words are as typed. */
function paramCell(text: string): Cell {
  return String(Number(text)) === text ? Number(text) : text;
}

/** One line for each point. Free text comes last, so that `cut -d,` can read the columns before it. */
export function sweepCsv({ rows }: Sweep): string {
  const figures: Column[] = [
    ...FIGURES.map((name): Column => [name, ({ simulated }) => simulated?.figures?.[name]]),
    ...(rows[0].estimated
      ? ([
          ['estimatedCycles', ({ estimated }) => estimated?.figures?.cycles],
          ['estimatedAreaMm2', ({ estimated }) => estimated?.figures?.areaMm2],
        ] satisfies Column[])
      : []),
    ['status', ({ outcome }) => outcome.status],
    ['check', ({ outcome }) => outcome.check],
    ['front', ({ isOnFront }) => Number(isOnFront)],
  ];
  const texts: Column[] = [
    ['limitedBy', ({ outcome }) => outcome.limitedBy],
    ['reason', ({ outcome }) => outcome.reason],
    ['command', ({ command }) => command],
  ];
  const format: Column = ['format', () => SWEEP_FORMAT];
  const taken = new Set([format, ...figures, ...texts].map(([name]) => name));
  const given = (kind: 'param' | 'input'): Column[] =>
    Object.keys(rows[0].point[`${kind}s`]).map((name) => [
      taken.has(name) ? `${kind}.${name}` : name,
      ({ point }) => paramCell(point[`${kind}s`][name]),
    ]);
  const isPlain = ([, cellOf]: Column): boolean =>
    rows.every((row) => /^[^,"\n\r]*$/.test(String(cellOf(row))));
  const params = given('param');
  const columns = [
    ...params.filter(isPlain),
    ...figures,
    format,
    ...params.filter((column) => !isPlain(column)),
    ...given('input'),
    ...texts,
  ];
  const cells = rows.map((row) => columns.map(([, cellOf]) => cellOf(row)));
  return stringify([columns.map(([name]) => name), ...cells], {
    escape_formulas: true,
    quoted_match: /[\r;\t]/,
  });
}

export function sweepJson({ study, objectives, estimatorError, rows }: Sweep): object {
  return {
    format: SWEEP_FORMAT,
    program: study.program,
    objectives: objectives.map(({ name, isMaximised }) => (isMaximised ? `max:${name}` : name)),
    estimatorError,
    rows: rows.map(({ point, outcome, simulated, estimated, isOnFront, command }) => ({
      params: Object.fromEntries(Object.entries(point.params).map(([name, text]) => [name, paramCell(text)])),
      inputs: point.inputs,
      status: outcome.status,
      ...simulated?.figures,
      estimated: estimated?.figures,
      check: outcome.check,
      front: isOnFront,
      limitedBy: outcome.limitedBy,
      reason: outcome.reason,
      command,
    })),
  };
}
