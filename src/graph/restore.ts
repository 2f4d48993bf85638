import { MultiDirectedGraph } from 'graphology';
import { fail } from '../diagnostics/diagnostic.ts';
import { lineSpan } from '../diagnostics/span.ts';
import type { Library } from './definition.ts';
import type { GraphEdge, GraphNode, ProgramGraph, ProgramInfo } from './graph.ts';
import { GRAPH_FORMAT } from './save.ts';
import { SAVED_GRAPH } from './schema.ts';
import { findInconsistency } from './validate.ts';

/** Reads a saved graph, and refuses one that is damaged, inconsistent or from a newer Weir. */
export function restoreGraph(file: string, text: string, library: Library): ProgramGraph {
  const refuse = (reason: string, line = 1): never =>
    fail('bad-file', `this is not a sound compiled graph: ${reason}`, {
      span: lineSpan(file, line),
      help: 'Make it again with `weir compile`.',
    });
  let parsed: ReturnType<typeof SAVED_GRAPH.safeParse>;
  try {
    const json: unknown = JSON.parse(text);
    checkFormat(file, json);
    parsed = SAVED_GRAPH.safeParse(json);
  } catch (error) {
    if (error instanceof RangeError) refuse('it is nested too deeply');
    if (!(error instanceof SyntaxError)) throw error;
    const position = Number(/position (\d+)/.exec(error.message)?.[1] ?? text.length);
    return refuse('it is cut short, or is not JSON', text.slice(0, position).split('\n').length);
  }
  if (!parsed.success) return refuse(`\`${parsed.error.issues[0].path.join('.')}\` is missing or wrong`);

  const graph = new MultiDirectedGraph<GraphNode, GraphEdge, ProgramInfo>();
  graph.replaceAttributes(parsed.data.attributes);
  for (const { key, attributes } of parsed.data.nodes) {
    if (graph.hasNode(key)) refuse(`there are two nodes \`${key}\``);
    graph.addNode(key, attributes);
  }
  for (const { key, source, target, attributes } of parsed.data.edges) {
    if (graph.hasEdge(key) || !graph.hasNode(source) || !graph.hasNode(target))
      refuse(`the edge \`${key}\` is repeated or loose`);
    graph.addEdgeWithKey(key, source, target, attributes);
  }
  const inconsistency = findInconsistency(graph, library);
  return inconsistency === undefined ? graph : refuse(inconsistency);
}

function checkFormat(file: string, json: unknown): void {
  const format = typeof json === 'object' && json !== null && 'format' in json ? json.format : undefined;
  if (typeof format !== 'number' || format <= GRAPH_FORMAT) return;
  fail('bad-file', `this graph has format ${format}, and this Weir reads formats up to ${GRAPH_FORMAT}`, {
    span: lineSpan(file, 1),
    help: 'It comes from a newer Weir. Upgrade, or compile the source with this one.',
  });
}
