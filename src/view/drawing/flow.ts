import type { LinkKind } from './diagram.ts';
import { endsOf, type FoldedDiagram, type FoldedLink } from './fold.ts';

/** Of the links in a cycle, the one of the highest rank is the one that leads back. */
const RANKS: Record<LinkKind, number> = { stream: 0, command: 1, next: 2, read: 3, write: 4, feedback: 5 };
const LAST_RANK = 6;

/**
 * The links to lay out backwards, so that all else flows one way. A box is laid out as a whole, so a path that leaves
 * it and comes back is a cycle too.
 */
export function turnedLinks({ boxes, blocks, links }: FoldedDiagram): Set<string> {
  const parents = new Map([...boxes, ...blocks].map(({ id, parent }) => [id, parent]));
  const pathOf = (id: string | undefined): string[] =>
    id === undefined ? [] : [...pathOf(parents.get(id)), id];
  const rankOf = ({ from, to, members: [{ kind }] }: FoldedLink): number => {
    const isBack =
      kind === 'stream'
        ? blocks.indexOf(from) > blocks.indexOf(to)
        : kind === 'command' && to.members[0].kind === 'coprocessor' && from.members[0].kind !== 'cpu';
    return isBack ? LAST_RANK : RANKS[kind];
  };
  const successors = new Map<string, string[]>();
  const turned = new Set<string>();
  for (const link of links.toSorted((a, b) => rankOf(a) - rankOf(b))) {
    const [fromPath, toPath] = endsOf(link).map(pathOf);
    const level = fromPath.findIndex((id, at) => id !== toPath[at]);
    if (level < 0) continue;
    let [from, to] = [fromPath[level], toPath[level]];
    if (reachable(successors, to).has(from)) {
      turned.add(link.id);
      [from, to] = [to, from];
    }
    successors.set(from, [...(successors.get(from) ?? []), to]);
  }
  return turned;
}

function reachable(successors: ReadonlyMap<string, readonly string[]>, start: string): Set<string> {
  const found = new Set([start]);
  for (const id of found) for (const next of successors.get(id) ?? []) found.add(next);
  return found;
}
