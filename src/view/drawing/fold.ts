import type { Block, Box, Diagram, Link, Replica } from './diagram.ts';

/** What is drawn once for all the copies in `members`. */
export interface Folded<T> {
  readonly id: string;
  /** The `id` of the box that it lies in. */
  readonly parent?: string;
  /** The key under which its copies are unfolded. */
  readonly family: string;
  readonly members: T[];
  /** How many there are in one copy of its box. */
  copies: number;
  /** Which copy it is, if it has been unfolded from the others. */
  readonly copy?: number;
}

export interface FoldedLink {
  readonly id: string;
  readonly from: Folded<Block>;
  readonly to: Folded<Block>;
  /** The instruction whose box stands for the end that is not the coprocessor. */
  readonly box?: Folded<Box>;
  /** Whether it leads from one copy to another, which folding makes look like a loop. */
  readonly joinsCopies: boolean;
  readonly members: Link[];
}

export interface FoldedDiagram {
  readonly boxes: readonly Folded<Box>[];
  readonly blocks: readonly Folded<Block>[];
  readonly links: readonly FoldedLink[];
}

/** For each family, how many of its first copies are drawn on their own. */
export type Unfolded = ReadonlyMap<string, number>;

/** Above this many blocks and links, layout takes minutes and nobody could read the result. */
export const MOST_DRAWN = 2000;

export function isTooLarge({ blocks, links }: FoldedDiagram): boolean {
  return blocks.length + links.length > MOST_DRAWN;
}

export function hasRun({ blocks }: FoldedDiagram): boolean {
  return blocks.some(({ members }) => members[0].cycles);
}

/** The `id` of the block or box at each end. */
export function endsOf({ from, to, box }: Pick<FoldedLink, 'from' | 'to' | 'box'>): string[] {
  return [from, to].map((end) => (box && end.members[0].kind !== 'coprocessor' ? box : end).id);
}

/** Joins the copies that a loop has made, and the links between them. */
export function fold(diagram: Diagram, unfolded: Unfolded = new Map()): FoldedDiagram {
  const boxes = new Map<string, Folded<Box>>();
  const blocks = new Map<string, Folded<Block>>();
  const boxOf: Folded<Box>[] = [];
  const join = <T extends Replica>(groups: Map<string, Folded<T>>, member: T): Folded<T> => {
    const parent = member.parent === undefined ? undefined : boxOf[member.parent].id;
    const family = `${parent ?? 'n'}_${member.site}`;
    const apart = unfolded.get(family) ?? 0;
    const copy = member.copy < apart ? member.copy : undefined;
    const id = copy === undefined ? family : `${family}c${copy}`;
    const group = groups.get(id) ?? { id, parent, family, members: [], copies: 1, copy };
    groups.set(id, group);
    group.members.push(member);
    if (copy === undefined) group.copies = Math.max(group.copies, member.copy + 1 - apart);
    return group;
  };
  for (const box of diagram.boxes) boxOf.push(join(boxes, box));
  const blockOf = diagram.blocks.map((block) => join(blocks, block));

  const links = new Map<string, FoldedLink>();
  for (const link of diagram.links) {
    const [from, to] = [blockOf[link.from], blockOf[link.to]];
    const box = link.box === undefined ? undefined : boxOf[link.box];
    const joinsCopies =
      from === to
        ? link.from !== link.to
        : from.parent === to.parent && diagram.blocks[link.from].parent !== diagram.blocks[link.to].parent;
    const key = [...endsOf({ from, to, box }), link.kind, joinsCopies].join(' ');
    const group = links.get(key) ?? { id: `e${links.size}`, from, to, box, joinsCopies, members: [] };
    links.set(key, group);
    group.members.push(link);
  }
  return { boxes: [...boxes.values()], blocks: [...blocks.values()], links: [...links.values()] };
}

/** The share of the run that a block's copies spent in each state, or undefined if there was no run. */
export function stateShares({ members }: Folded<Block>): number[] | undefined {
  const totals = members[0].cycles?.map((_, state) =>
    members.reduce((sum, { cycles }) => sum + (cycles?.[state] ?? 0), 0),
  );
  const whole = totals?.reduce((a, b) => a + b) || 1;
  return totals?.map((total) => total / whole);
}
