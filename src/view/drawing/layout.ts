import type { ELK, ElkExtendedEdge, ElkNode, ElkPoint, LayoutOptions } from 'elkjs/lib/elk-api.js';
import type { Block, Direction } from './diagram.ts';
import { blockFace, boxHeading, linkLabel, linkWords, type Face } from './faces.ts';
import type { Folded, FoldedDiagram, FoldedLink } from './fold.ts';

export interface Rectangle extends ElkPoint {
  readonly width: number;
  readonly height: number;
}

export interface Route {
  /** From the link's source to its target. */
  readonly points: readonly ElkPoint[];
  readonly label?: ElkPoint;
}

/** Places by `id`, measured from the corner of the whole drawing, and the faces that they were made for. */
export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly places: ReadonlyMap<string, Rectangle>;
  readonly routes: ReadonlyMap<string, Route>;
  readonly faces: ReadonlyMap<string, Face>;
}

// ELK reads these anew in each box.
const SPACING: LayoutOptions = {
  'elk.spacing.nodeNode': '22',
  'elk.spacing.edgeNode': '14',
  'elk.spacing.edgeEdge': '9',
  'elk.spacing.edgeLabel': '4',
  'elk.spacing.nodeSelfLoop': '14',
  'elk.layered.spacing.nodeNodeBetweenLayers': '10',
  'elk.layered.spacing.edgeNodeBetweenLayers': '10',
  'elk.layered.spacing.edgeEdgeBetweenLayers': '7',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.edgeLabels.sideSelection': 'ALWAYS_DOWN',
};

const DISTANT = 'distant';

export async function layOut(elk: ELK, diagram: FoldedDiagram, direction: Direction): Promise<Layout> {
  const faces = new Map<string, Face>();
  const root: ElkNode = {
    id: 'root',
    children: [],
    layoutOptions: {
      ...SPACING,
      'elk.algorithm': 'layered',
      'elk.direction': direction.toUpperCase(),
      'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
      'elk.json.shapeCoords': 'ROOT',
      'elk.json.edgeCoords': 'ROOT',
      'elk.padding': '[top=16,left=16,bottom=16,right=20]',
    },
  };
  const nodes = new Map<string | undefined, ElkNode>([[undefined, root]]);
  const add = (parent: string | undefined, node: ElkNode, face?: Face): void => {
    nodes.set(node.id, node);
    nodes.get(parent)?.children?.push(node);
    if (face) faces.set(node.id, face);
  };
  for (const box of diagram.boxes) {
    const heading = boxHeading(box);
    // ELK turns a box's least size with the direction.
    const least = direction === 'down' ? `(0,${heading.width + 20})` : `(${heading.width + 20},0)`;
    const layoutOptions = {
      ...SPACING,
      'elk.padding': '[top=28,left=12,bottom=12,right=14]',
      'elk.nodeSize.constraints': 'MINIMUM_SIZE',
      'elk.nodeSize.minimum': least,
    };
    add(box.parent, { id: box.id, children: [], layoutOptions }, heading);
  }
  // A box that is not drawn keeps the far levels of a hierarchy together, beside the design and not below it.
  const distant = diagram.blocks.filter((block) => isDistantMemory(block, diagram));
  if (distant.length > 1) {
    const layoutOptions = {
      ...SPACING,
      'elk.padding': '[top=0,left=0,bottom=0,right=0]',
      'elk.layered.spacing.nodeNodeBetweenLayers': '26',
    };
    add(undefined, { id: DISTANT, children: [], layoutOptions });
  }
  for (const block of diagram.blocks) {
    const parent = distant.length > 1 && distant.includes(block) ? DISTANT : block.parent;
    const face = blockFace(block);
    const layoutOptions = { 'elk.portAlignment.default': 'CENTER', 'elk.spacing.portPort': '14' };
    add(parent, { id: block.id, width: face.width, height: face.height, ports: [], layoutOptions }, face);
  }

  const portOf = (node: string, name: string): string => {
    const id = `${node}.${name}`;
    const ports = nodes.get(node)?.ports;
    if (!ports?.some((port) => port.id === id)) ports?.push({ id, width: 0, height: 0 });
    return id;
  };
  const turned = new Set(diagram.links.filter((link) => runsAgainstFlow(link, diagram)).map(({ id }) => id));
  const labelled = new Set<string>();
  root.edges = diagram.links.map((link): ElkExtendedEdge => {
    const { id, from, to } = link;
    const [{ kind, stream }] = link.members;
    // The branches of a fork need no label of their own, unless their depths differ.
    const words = JSON.stringify([from.id, stream?.output, linkWords(link)]);
    const label = labelled.has(words) ? undefined : linkLabel(link, direction === 'right');
    labelled.add(words);
    if (label) faces.set(id, label);
    // Links that share a port are drawn as one wire that branches: a fork, or the bus of a memory.
    const way = turned.has(id) ? 'back' : 'on';
    const isFork = from !== to && (stream !== undefined || kind === 'read');
    const ends = [
      portOf(from.id, isFork ? `${kind}${stream?.output ?? ''}${way}` : `${id}from`),
      portOf(to.id, kind === 'write' ? `write${way}` : `${id}to`),
    ];
    if (turned.has(id)) ends.reverse();
    const labels = label ? [{ text: id, width: label.width, height: label.height }] : [];
    const layoutOptions = { 'elk.layered.priority.straightness': kind === 'stream' ? '8' : '0' };
    return { id, sources: [ends[0]], targets: [ends[1]], labels, layoutOptions };
  });
  return readLayout(await elk.layout(root), turned, faces);
}

function isDistantMemory(block: Folded<Block>, { links }: FoldedDiagram): boolean {
  const own = links.filter(({ from, to }) => from === block || to === block);
  return (
    block.parent === undefined &&
    block.members[0].kind === 'memory' &&
    own.every(({ members }) => members[0].kind === 'next')
  );
}

/** Loops, and writes to a memory that is also read, are laid out backwards. What is left then flows one way. */
function runsAgainstFlow(
  { from, to, members: [link] }: FoldedLink,
  { blocks, links }: FoldedDiagram,
): boolean {
  if (link.kind === 'write')
    return links.some((other) => other.from === to && other.members[0].kind === 'read');
  if (link.kind === 'command') return from.members[0].kind !== 'cpu';
  return link.stream !== undefined && blocks.indexOf(from) > blocks.indexOf(to);
}

function readLayout(root: ElkNode, turned: ReadonlySet<string>, faces: ReadonlyMap<string, Face>): Layout {
  const places = new Map<string, Rectangle>();
  const visit = ({ id, x = 0, y = 0, width = 0, height = 0, children = [] }: ElkNode): void => {
    places.set(id, { x, y, width, height });
    children.forEach(visit);
  };
  visit(root);
  const routes = (root.edges ?? []).map(({ id, sections = [], labels = [] }): [string, Route] => {
    const points = sections.flatMap(({ startPoint, bendPoints = [], endPoint }) => [
      startPoint,
      ...bendPoints,
      endPoint,
    ]);
    const label = labels.map(({ x = 0, y = 0 }) => ({ x, y })).at(0);
    return [id, { points: turned.has(id) ? points.reverse() : points, label }];
  });
  return { width: root.width ?? 0, height: root.height ?? 0, places, routes: new Map(routes), faces };
}
