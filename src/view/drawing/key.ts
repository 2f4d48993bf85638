import { tag, type Content } from '../page/markup.ts';
import { STATES, type BlockKind } from './diagram.ts';
import { at, outline, queueIcon, type Face } from './faces.ts';
import { hasRun, type FoldedDiagram } from './fold.ts';
import { textWidth } from './text.ts';
import { wire } from './wire.ts';

const SAMPLE_WIDTH = 22;
const ROW_HEIGHT = 18;

/** Explains the marks that this drawing uses, in rows of at most `width`. */
export function keyFace(diagram: FoldedDiagram, width: number): Face {
  const { blocks, links } = diagram;
  const shapes = new Set(blocks.map(({ members }) => members[0].kind));
  const all = links.map(({ members }) => members[0]);
  const isTimed = hasRun(diagram);
  const shape = (kind: BlockKind): Content =>
    shapes.has(kind) && at(1, 0, tag('g', { class: `block ${kind}` }, outline(kind, SAMPLE_WIDTH - 2, 12)));
  const line = (style: string, isUsed: boolean): Content =>
    isUsed &&
    wire(
      [0, SAMPLE_WIDTH].map((x) => ({ x, y: 6 })),
      style,
    );
  const entries: [string, Content][] = [
    ['operator', shape('operator')],
    ['memory port', shape('access')],
    ['process', shape('process')],
    ['memory', shape('memory')],
    [
      'stream [shape]',
      line(
        'stream',
        all.some(({ stream }) => stream),
      ),
    ],
    [
      'of vectors × lanes',
      line(
        'stream vector',
        all.some(({ stream }) => stream?.isVector),
      ),
    ],
    [
      'instructions',
      line(
        'command',
        all.some(({ kind }) => kind === 'command'),
      ),
    ],
    [
      'feedback',
      line(
        'feedback',
        all.some(({ kind }) => kind === 'feedback'),
      ),
    ],
    [
      'memory access',
      line(
        'read',
        all.some(({ kind }) => ['read', 'write', 'next'].includes(kind)),
      ),
    ],
    [
      all.some(({ stream }) => stream?.meanTokens !== undefined) ? 'mean tokens, of the depth' : 'depth',
      all.some(({ stream }) => stream?.depth) && at(9, 2.5, queueIcon()),
    ],
    [
      'deadlock',
      line(
        'stream stuck',
        all.some(({ isStuck }) => isStuck),
      ),
    ],
    ...STATES.map((state): [string, Content] => [
      state,
      isTimed && tag('rect', { class: state, y: 3, width: SAMPLE_WIDTH, height: 6 }),
    ]),
  ];
  let [x, y] = [0, 0];
  const markup = entries.map(([name, sample]) => {
    if (!sample) return [];
    const length = SAMPLE_WIDTH + 5 + textWidth(name, 10.5);
    if (x > 0 && (x + length > width || name === STATES[0])) [x, y] = [0, y + ROW_HEIGHT];
    const entry = at(
      x,
      y,
      sample,
      tag('g', { class: 'label' }, tag('text', { x: SAMPLE_WIDTH + 5, y: 9.5 }, name)),
    );
    x += length + 14;
    return entry;
  });
  return { width, height: y + ROW_HEIGHT, markup };
}
