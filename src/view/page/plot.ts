import { scaleOf, showBriefly, type Axis } from './axis.ts';
import { colourOf, legend, type Series } from './legend.ts';
import { rounded, tag, type Content, type Markup } from './markup.ts';

export interface Point {
  readonly x: number;
  readonly y: number;
  /** Written beside a mark. */
  readonly label?: string;
  /** Names a mark under the pointer, where a label for each would crowd the plot. */
  readonly hint?: string;
}

export interface PlotSeries extends Series {
  /** With `steps`, each value holds until the next point. */
  readonly style: 'line' | 'steps' | 'marks' | 'line and marks';
  readonly points: readonly Point[];
}

export interface Plot {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly PlotSeries[];
  readonly height?: number;
}

const WIDTH = 560;
const MARGIN = { left: 58, right: 18, top: 12, bottom: 40 };

// Series differ in dashes and marks as well as in colour.
const DASHES = ['none', '5 2', '2 2', '8 2 2 2'];
const MARKS = [
  'm-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0',
  'm-4-4h8v8h-8z',
  'm0-5l5 9h-10z',
  'm0-5.5l5.5 5.5l-5.5 5.5l-5.5-5.5z',
  'm0 5l5-9h-10z',
];

/** Lines and scattered marks over two axes. A point that an axis cannot show, such as 0 in logarithms, is left out. */
export function plot({ title, x, y, series, height = 280 }: Plot): Markup {
  const [left, right, top, bottom] = [MARGIN.left, WIDTH - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const all = series.flatMap(({ points }) => points);
  const [across, up] = [x, y].map((axis, at) =>
    scaleOf(
      axis,
      all.map((point) => (at === 0 ? point.x : point.y)),
    ),
  );
  const xOf = (value: number): number => rounded(left + across.share(value) * (right - left));
  const yOf = (value: number): number => rounded(bottom - up.share(value) * (bottom - top));
  const axes = [
    up.ticks.map((tick) => [
      tag('path', { class: 'grid', d: `M${left} ${yOf(tick)}H${right}` }),
      tag('text', { x: left - 7, y: yOf(tick) + 4, 'text-anchor': 'end' }, showBriefly(tick)),
    ]),
    across.ticks.map((tick) => [
      tag('path', { class: 'axis', d: `M${xOf(tick)} ${bottom}v4` }),
      tag('text', { x: xOf(tick), y: bottom + 17, 'text-anchor': 'middle' }, showBriefly(tick)),
    ]),
    tag('path', { class: 'axis', d: `M${left} ${bottom}H${right}` }),
    tag('text', { x: (left + right) / 2, y: height - 4, 'text-anchor': 'middle' }, x.label),
    tag(
      'text',
      { transform: `translate(12 ${(top + bottom) / 2})rotate(-90)`, 'text-anchor': 'middle' },
      y.label,
    ),
  ];
  const drawn = series.map((each, at): Content => {
    const points = each.points.filter((point) => Number.isFinite(xOf(point.x) + yOf(point.y)));
    const path = points.map((point, place) => {
      const [px, py] = [xOf(point.x), yOf(point.y)];
      return place === 0 ? `M${px} ${py}` : each.style === 'steps' ? `H${px}V${py}` : `L${px} ${py}`;
    });
    const marks = (hasMarks(each) ? points : []).map((point) => {
      const [px, py] = [xOf(point.x), yOf(point.y)];
      const side = px > WIDTH / 2 ? -1 : 1;
      const hint = `${point.hint ?? point.label ?? each.name}\n${x.label}: ${showBriefly(point.x)}\n${y.label}: ${showBriefly(point.y)}`;
      const anchor = side < 0 ? 'end' : 'start';
      return [
        mark(each, at, px, py, hint),
        point.label &&
          tag('text', { class: 'label', x: px + 9 * side, y: py + 4, 'text-anchor': anchor }, point.label),
      ];
    });
    return [line(each, at, path.join('')), marks];
  });
  const sample = (at: number): Markup =>
    tag(
      'svg',
      { width: 22, height: 12 },
      line(series[at], at, 'M0 6H22'),
      hasMarks(series[at]) && mark(series[at], at, 11, 6),
    );
  return tag(
    'figure',
    {},
    tag(
      'svg',
      { class: 'plot', viewBox: `0 0 ${WIDTH} ${height}`, role: 'img', 'aria-label': title },
      axes,
      drawn,
    ),
    series.length > 1 && legend(series, sample),
  );
}

function hasMarks({ style }: PlotSeries): boolean {
  return style === 'marks' || style === 'line and marks';
}

function line(series: PlotSeries, at: number, d: string): Content {
  const style = `fill:none;stroke:${colourOf(series, at)};stroke-width:1.6;stroke-dasharray:${DASHES[at % DASHES.length]}`;
  return series.style !== 'marks' && tag('path', { d, style });
}

function mark(series: PlotSeries, at: number, x: number, y: number, hint = series.name): Markup {
  const d = `M${x} ${y}${MARKS[at % MARKS.length]}`;
  return tag('path', { class: 'mark', d, style: `fill:${colourOf(series, at)}` }, tag('title', {}, hint));
}
