import { showBriefly } from './axis.ts';
import { colourOf, legend, type Series } from './legend.ts';
import { rounded, tag, type Markup } from './markup.ts';

export interface Bar {
  readonly label: string;
  /** One for each series. */
  readonly values: readonly number[];
  /** What stands after the bar, in place of its total. */
  readonly note?: string;
}

export interface BarChart {
  readonly series: readonly Series[];
  readonly bars: readonly Bar[];
  /** Writes a value with its unit. */
  readonly show?: (value: number) => string;
  /** What the full length stands for. By default, the longest bar. */
  readonly whole?: number;
}

function sum(values: readonly number[]): number {
  return values.reduce((a, b) => a + b, 0);
}

/** One bar, whose parts are shares of `whole`. It also fits in a cell of a table. */
export function stackedBar(
  series: readonly Series[],
  values: readonly number[],
  whole = sum(values),
  show: (value: number) => string = showBriefly,
): Markup {
  const parts = values.map(
    (value, at) =>
      value > 0 &&
      tag('i', {
        style: `width:${rounded((100 * value) / whole)}%;background:${colourOf(series[at], at)}`,
        title: `${series[at].name}: ${show(value)}`,
      }),
  );
  return tag('span', { class: 'bar' }, parts);
}

/** Labelled horizontal bars, each a stack of the series. */
export function barChart({ series, bars, show = showBriefly, whole }: BarChart): Markup {
  const longest = bars.reduce((most, { values }) => Math.max(most, sum(values)), 0);
  const rows = bars.map(({ label, values, note }) => [
    tag('span', {}, label),
    stackedBar(series, values, whole ?? longest, show),
    tag('span', { class: 'number' }, note ?? show(sum(values))),
  ]);
  return tag('figure', {}, tag('div', { class: 'bars' }, rows), series.length > 1 && legend(series));
}
