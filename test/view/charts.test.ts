import { expect, test } from 'vitest';
import { scaleOf, showBriefly } from '../../src/view/page/axis.ts';
import { barChart } from '../../src/view/page/bars.ts';
import { render, tag } from '../../src/view/page/markup.ts';
import { plot } from '../../src/view/page/plot.ts';
import { COLOURS } from '../../src/view/page/theme.ts';

test('text and attributes are escaped, and markup is not', () => {
  expect(render(tag('a', { title: '"&', hidden: false }, '<b>\0', tag('br')))).toBe(
    '<a title="&#34;&#38;">&#60;b&#62;\ufffd<br></a>',
  );
});

test('axes end at round numbers', () => {
  expect(scaleOf({ label: '' }, [3, 87]).ticks).toEqual([0, 20, 40, 60, 80, 100]);
  const log = scaleOf({ label: '', isLog: true }, [0, 3, 870]);
  expect([log.ticks, log.share(10)]).toEqual([[1, 10, 100, 1000], expect.closeTo(1 / 3)]);
  expect([0, 0.25, 1250, 3e6].map(showBriefly)).toEqual(['0', '0.25', '1.25k', '3M']);
});

test.each([[[]], [[{ x: 0, y: 0 }]], [[{ x: 5, y: Infinity }]]])(
  'a plot of %j has no broken coordinate',
  (points) => {
    const series = [{ name: 's', style: 'line and marks' as const, points }];
    expect(
      render(plot({ title: '', x: { label: 'x' }, y: { label: 'y', isLog: true }, series })),
    ).not.toMatch(/NaN|Infinity/);
  },
);

test('bars share one scale', () => {
  const bars = [
    { label: 'a', values: [1, 3] },
    { label: 'b', values: [2, 0] },
  ];
  const html = render(barChart({ series: [{ name: 'x' }, { name: 'y' }], bars }));
  expect(html.match(/(?<=width:)\d+/g)).toEqual(['25', '75', '50']);
});

/** The contrast ratio of WCAG 2, which depends on lightness alone. */
function contrast(scheme: number, ...names: string[]) {
  const luminances = names.map((name) => {
    const channels = COLOURS[name][scheme].match(/\w\w/g)!.map((hex) => parseInt(hex, 16) / 255);
    const [r, g, b] = channels.map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  });
  return Math.max(...luminances) / Math.min(...luminances);
}

test.each([0, 1])('in scheme %d, text is legible and the states can be told apart with no hue', (scheme) => {
  for (const ground of ['paper', 'panel', 'accent-fill', 'memory-fill', 'loop-fill'])
    for (const text of ['ink', 'muted']) expect(contrast(scheme, text, ground)).toBeGreaterThan(4.5);
  const states = ['busy', 'starved', 'blocked', 'idle'];
  for (const [at, a] of states.entries())
    for (const b of states.slice(at + 1)) expect(contrast(scheme, a, b), `${a}, ${b}`).toBeGreaterThan(1.4);
});
