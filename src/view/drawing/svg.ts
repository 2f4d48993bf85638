import { classes, Markup, tag, type Content } from '../page/markup.ts';
import type { Box } from './diagram.ts';
import { at, stack, type Face } from './faces.ts';
import { hasRun, type Folded, type FoldedDiagram, type FoldedLink } from './fold.ts';
import { HEADING_TOP, placeHeading } from './heading.ts';
import { keyFace } from './key.ts';
import type { Layout } from './geometry.ts';
import { wire } from './wire.ts';

const MARGIN = 16;
const LEAST_WIDTH = 300;

/** Draws a diagram as it was laid out. A file of its own needs `style`; in a page, the page has it. */
export function drawSvg(title: string, diagram: FoldedDiagram, layout: Layout, style?: string): Face {
  const { places, routes, faces } = layout;
  const width = Math.ceil(Math.max(layout.width, LEAST_WIDTH));
  const key = keyFace(diagram, width - 2 * MARGIN);
  const height = Math.ceil(layout.height + key.height + MARGIN / 2);
  const inBox = (
    box: Folded<Box>,
    x: number,
    y: number,
    content: (size: { width: number; height: number }) => Content,
  ): Content => {
    const place = places.get(box.id);
    const attributes = { class: `box ${box.members[0].kind}`, 'data-id': box.id };
    return place && tag('g', attributes, at(place.x + x, place.y + y, content(place)));
  };
  const frames = diagram.boxes.map((box) =>
    inBox(box, 0, 0, ({ width, height }) => {
      const frame = tag('rect', { class: 'frame', width, height, rx: 8 });
      return [stack(box, frame), frame];
    }),
  );
  const headings = diagram.boxes.map((box) =>
    inBox(box, placeHeading(box.id, layout).x, HEADING_TOP, () => faces.get(box.id)?.markup),
  );
  const wires = diagram.links
    .toSorted((a, b) => Number(isStuck(a)) - Number(isStuck(b)))
    .map((link) => {
      const [{ kind, stream }] = link.members;
      const style = classes(kind, stream?.isVector && 'vector', isStuck(link) && 'stuck');
      return wire(routes.get(link.id)?.points ?? [], style);
    });
  const placed = [...diagram.links, ...diagram.blocks].map(({ id }) => {
    const place = places.get(id) ?? routes.get(id)?.label;
    return place && at(place.x, place.y, faces.get(id)?.markup);
  });
  const markup = tag(
    'svg',
    {
      xmlns: 'http://www.w3.org/2000/svg',
      class: classes('drawing', hasRun(diagram) && 'timed'),
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      'aria-label': title,
      'xml:space': 'preserve',
    },
    style && [
      tag('title', {}, title),
      tag('style', {}, new Markup(style)),
      tag('rect', { class: 'paper', width, height }),
    ],
    frames,
    wires,
    headings,
    placed,
    at(MARGIN, layout.height, tag('g', { class: 'key' }, key.markup)),
  );
  return { width, height, markup };
}

function isStuck({ members }: FoldedLink): boolean {
  return members.some((member) => member.isStuck);
}
