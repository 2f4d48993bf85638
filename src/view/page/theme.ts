/**
 * Each colour in light and in dark. The hues that carry meaning follow Okabe and Ito's palette for colour-blind
 * readers, and those that stand side by side also differ in lightness.
 */
export const COLOURS: Readonly<Record<string, readonly [light: string, dark: string]>> = {
  paper: ['#ffffff', '#14181f'],
  panel: ['#f4f6f8', '#1c222b'],
  rule: ['#d9dee5', '#343d4a'],
  outline: ['#9aa5b3', '#647185'],
  ink: ['#1b2430', '#e7ebf0'],
  muted: ['#566272', '#a3aebd'],
  wire: ['#3c4858', '#b8c2cf'],
  accent: ['#0b63a5', '#6cb8f0'],
  'accent-fill': ['#e4f0fa', '#1b3550'],
  memory: ['#9a6700', '#e0b354'],
  'memory-fill': ['#fdf1d3', '#3d3114'],
  loop: ['#9c3f87', '#e59ad2'],
  'loop-fill': ['#f8e9f4', '#402339'],
  chip: ['#2d3748', '#cbd4e0'],
  alarm: ['#c44500', '#ff8f4d'],
  busy: ['#0b5394', '#3d8fd6'],
  starved: ['#eebf4b', '#f2dc9b'],
  blocked: ['#d55e00', '#b8520f'],
  idle: ['#e9ecf0', '#2b333f'],
  'series-0': ['#0072b2', '#56b4e9'],
  'series-1': ['#e69f00', '#e69f00'],
  'series-2': ['#5d2a6b', '#f1d9f5'],
  'series-3': ['#8fd0f2', '#1f6fa3'],
  'series-4': ['#cc79a7', '#cc79a7'],
  'series-5': ['#6b7280', '#8b95a5'],
};

export const SERIES_COUNT = 6;

/** The colours as CSS variables, which follow the reader's choice of light or dark. */
export function colourVariables(): string {
  const scheme = (at: number): string =>
    Object.entries(COLOURS)
      .map(([name, pair]) => `--${name}:${pair[at]}`)
      .join(';');
  return `:root{color-scheme:light dark;${scheme(0)}}@media screen and (prefers-color-scheme:dark){:root{${scheme(1)}}}`;
}

/** Writes the light colours into a style sheet, because the programs that put SVG in a paper know no variables. */
export function withLightColours(style: string): string {
  return style.replace(/var\(--([\w-]+)\)/g, (_, name: string) => COLOURS[name][0]);
}
