import { scaleOf, showBriefly, type Axis } from './axis.ts';
import { rounded, tag, type Markup } from './markup.ts';

export interface HeatRow {
  readonly label: string;
  /** Each share is from 0 to 1. */
  readonly cells: readonly { readonly from: number; readonly to: number; readonly share: number }[];
}

/** A strip for each row along one axis, which is darker where the share is higher. */
export function heatStrips(rows: readonly HeatRow[], axis: Required<Pick<Axis, 'label' | 'most'>>): Markup {
  const scale = scaleOf(axis, []);
  const strips = rows.map(({ label, cells }) => {
    const marks = cells.map(
      ({ from, to, share }) =>
        share > 0 && tag('rect', { x: from, width: to - from, height: 1, opacity: Math.min(1, share) }),
    );
    const frame = { class: 'strip', viewBox: `0 0 ${axis.most} 1`, preserveAspectRatio: 'none' };
    return [tag('span', {}, label), tag('svg', frame, marks)];
  });
  const ticks = scale.ticks.map((tick) =>
    tag('span', { style: `left:${rounded(100 * scale.share(tick))}%` }, showBriefly(tick)),
  );
  return tag(
    'figure',
    { class: 'heat' },
    strips,
    tag('span', {}, axis.label),
    tag('div', { class: 'ticks' }, ticks),
  );
}
