import type { ProgramGraph } from './graph.ts';

export const GRAPH_FORMAT = 1;

/** The JSON form: graphology's own, with a format version. It holds the source text too, for messages. */
export function serializeGraph(graph: ProgramGraph): string {
  const { attributes, nodes, edges } = graph.export();
  return `${JSON.stringify({ format: GRAPH_FORMAT, kind: 'weir-graph', attributes, nodes, edges })}\n`;
}
