import type { Bindings } from '../graph/bindings.ts';
import type { GraphNode, ProgramGraph, Setting, StreamEdge, TensorInfo } from '../graph/graph.ts';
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

export function isScratchpad({ definition }: GraphNode): boolean {
  return definition === 'Scratchpad' || definition === 'ReorderingScratchpad';
}

export type Direction = 'read' | 'write';

/** Whether a node reads or writes the tensor that it names. A DMA does the opposite to the memory on its far side. */
export function tensorDirection(node: GraphNode): Direction | undefined {
  const operator = operatorOf(node);
  return operator?.copiesFrom === 'tensor' ? 'read' : operator?.access;
}

export function memoryDirection(node: GraphNode): Direction | undefined {
  const operator = operatorOf(node);
  return operator?.copiesFrom === 'memory' ? 'read' : operator?.access;
}

export function tensorOf(graph: ProgramGraph, { settings }: GraphNode): TensorInfo | undefined {
  const setting = Object.values(settings).find((each) => each.kind === 'tensor');
  return graph.getAttribute('tensors').find(({ name }) => name === setting?.name);
}

/** The value of a numeric setting, if the node has it. */
export function numberSetting({ settings }: GraphNode, name: string, bindings: Bindings): number | undefined {
  const setting = settings[name] as Setting | undefined;
  return setting?.kind === 'number' ? bindings.number(setting.value) : undefined;
}

/** The nodes that streams lead to from these, or that lead to these, with the nodes themselves. */
export function reach(
  graph: ProgramGraph,
  from: readonly string[],
  way: 'downstream' | 'upstream',
): Set<string> {
  const nodes = new Set(from);
  for (const node of nodes) {
    for (const edge of way === 'upstream' ? graph.inEdges(node) : graph.outEdges(node))
      if (graph.getEdgeAttribute(edge, 'kind') === 'stream') nodes.add(graph.opposite(node, edge));
  }
  return nodes;
}
