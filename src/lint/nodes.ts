import type { GraphNode, ProgramGraph, StreamEdge } from '../graph/graph.ts';
import type { Operator } from '../operators/operator.ts';
import { LIBRARY } from '../simulate/library.ts';

/* Questions about nodes that several rules ask. */

export interface Link extends StreamEdge {
  readonly key: string;
  readonly source: string;
  readonly target: string;
}

export function operatorOf({ kind, definition }: GraphNode): Operator | undefined {
  return kind === 'operator' ? LIBRARY.operators.find(({ name }) => name === definition) : undefined;
}

export function linksInto(graph: ProgramGraph, node: string): Link[] {
  return graph
    .mapInEdges(node, (key, edge, source, target) =>
      edge.kind === 'stream' ? [{ ...edge, key, source, target }] : [],
    )
    .flat();
}
