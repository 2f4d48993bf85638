import type { ProgramGraph } from '../graph/graph.ts';
import { fuseWalks } from './fuse-walks.ts';
import type { Pass, Substitutes } from './pass.ts';

/** No two may take the same node. */
const PASSES: readonly Pass[] = [fuseWalks];

export function runPasses(graph: ProgramGraph): Substitutes {
  return new Map(PASSES.flatMap((pass) => [...pass(graph)]));
}
