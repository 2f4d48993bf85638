import type { GraphNode, ProgramGraph, StreamEdge } from '../graph/graph.ts';
import type { MemoryDefinition } from '../memory/memory.ts';
import type { Operator } from '../operators/operator.ts';
import { LIBRARY } from '../simulate/library.ts';

/* Questions about nodes that analyses and lint rules share. */

export interface Link extends StreamEdge {
  readonly key: string;
  readonly source: string;
  readonly target: string;
}

export function operatorOf({ kind, definition }: GraphNode): Operator | undefined {
  return kind === 'operator' ? LIBRARY.operators.find(({ name }) => name === definition) : undefined;
}

export function linksInto(graph: ProgramGraph, node: string): Link[] {
  return graph.inEdges(node).flatMap((key) => linkAt(graph, key) ?? []);
}

export function linkAt(graph: ProgramGraph, key: string): Link | undefined {
  const edge = graph.getEdgeAttributes(key);
  return edge.kind === 'stream'
    ? { ...edge, key, source: graph.source(key), target: graph.target(key) }
    : undefined;
}

/** Whether the program does anything, and does not only declare things for others to `use`. */
export function hasWork(graph: ProgramGraph): boolean {
  return graph.someNode((_, node) => node.kind === 'operator' || 'host' in node.settings);
}

/** The memory that a node sends its requests to. */
export function memoryOf(graph: ProgramGraph, node: string): string | undefined {
  const edge = graph.findOutEdge(node, (_, { kind }) => kind === 'access');
  return edge && graph.target(edge);
}

export function memoryKindOf(graph: ProgramGraph, memory: string | undefined): MemoryDefinition | undefined {
  return LIBRARY.memories.find(
    ({ name }) => memory !== undefined && name === graph.getNodeAttribute(memory, 'definition'),
  );
}
