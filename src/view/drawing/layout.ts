import type { ELK, ElkExtendedEdge, ElkNode, LayoutOptions } from 'elkjs/lib/elk-api.js';
import type { Block, Direction } from './diagram.ts';
import { blockFace, boxHeading, linkLabel, linkWords, type Face } from './faces.ts';
import { turnedLinks } from './flow.ts';
import { endsOf, type Folded, type FoldedDiagram } from './fold.ts';
import type { Layout, Rectangle, Route } from './geometry.ts';
import { placeHeading } from './heading.ts';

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

/** ELK knows nothing of headings, so boxes in which wires leave no room for theirs are widened in a second pass. */
export async function layOut(elk: ELK, diagram: FoldedDiagram, direction: Direction): Promise<Layout> {
  const first = await layOutOnce(elk, diagram, direction, new Map());
  const indents = new Map(diagram.boxes.map(({ id }) => [id, placeHeading(id, first).shortfall]));
  return [...indents.values()].some(Boolean) ? layOutOnce(elk, diagram, direction, indents) : first;
}

async function layOutOnce(
  elk: ELK,
  diagram: FoldedDiagram,
  direction: Direction,
  indents: ReadonlyMap<string, number>,
): Promise<Layout> {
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
      'elk.padding': `[top=28,left=${12 + (indents.get(box.id) ?? 0)},bottom=12,right=14]`,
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
    if (!ports) return node;
    if (!ports.some((port) => port.id === id)) ports.push({ id, width: 0, height: 0 });
    return id;
  };
  const turned = turnedLinks(diagram);
  const labelled = new Set<string>();
  root.edges = diagram.links.map((link): ElkExtendedEdge => {
    const { id } = link;
    const [from, to] = endsOf(link);
    const [{ kind, stream }] = link.members;
    // The branches of a fork need no label of their own, unless their depths differ.
    const words = JSON.stringify([from, stream?.output ?? id, linkWords(link)]);
    const label = labelled.has(words) ? undefined : linkLabel(link, direction === 'right');
    labelled.add(words);
    if (label) faces.set(id, label);
    // Links that share a port are drawn as one wire that branches: a fork, or the bus of a memory.
    const way = turned.has(id) ? 'back' : 'on';
    const isFork = from !== to && (stream !== undefined || kind === 'read' || kind === 'command');
    const ends = [
      portOf(from, isFork ? `${kind}${stream?.output ?? ''}${way}` : `${id}from`),
      portOf(to, kind === 'write' ? `write${way}` : `${id}to`),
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
