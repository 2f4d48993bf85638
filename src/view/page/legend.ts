import { tag, type Markup } from './markup.ts';
import { SERIES_COUNT } from './theme.ts';

export interface Series {
  readonly name: string;
  /** A name from the theme. By default it follows from the place in the list. */
  readonly colour?: string;
}

export function colourOf({ colour }: Series, at: number): string {
  return `var(--${colour ?? `series-${at % SERIES_COUNT}`})`;
}

/** Names each series beside a sample of it, by default a patch of its colour. */
export function legend(series: readonly Series[], sample?: (at: number) => Markup): Markup {
  const items = series.map((each, at) =>
    tag('li', {}, sample?.(at) ?? tag('i', { style: `background:${colourOf(each, at)}` }), each.name),
  );
  return tag('ul', { class: 'legend' }, items);
}
