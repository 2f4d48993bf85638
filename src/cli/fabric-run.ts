import { mappedGraph } from '../fabric/mapped-graph.ts';
import { summarizeMapping, type MapSummary } from '../fabric/report.ts';
import type { Given } from '../graph/bindings.ts';
import type { ProgramGraph } from '../graph/graph.ts';
import { mapProgram } from '../simulate/on-fabric.ts';
import { showPlacement } from '../view/mapping.ts';

export interface FabricRunOptions {
  /** It is true if --fabric names none. */
  readonly fabric?: string | true;
  readonly seed?: number;
}

/** A graph to simulate, and what the report says of its mapping if it has one. */
export interface Runnable {
  readonly graph: ProgramGraph;
  readonly given: Given;
  readonly fabric?: MapSummary & { readonly name: string };
  readonly heading?: string;
}

export function onFabric(program: Runnable, { fabric, seed }: FabricRunOptions): Runnable {
  const options = { fabric: fabric === true ? undefined : fabric, seed };
  const { mapping, given } = mapProgram(program.graph, program.given, options);
  const { name } = mapping.fabric;
  const summary = summarizeMapping(mapping);
  return {
    graph: mappedGraph(mapping),
    given,
    fabric: { name, ...summary },
    heading: showPlacement(name, summary),
  };
}
