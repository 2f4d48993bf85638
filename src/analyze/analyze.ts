import { attachSources } from '../diagnostics/diagnostic.ts';
import { Bindings, type Given } from '../graph/bindings.ts';
import type { ProgramGraph } from '../graph/graph.ts';
import { checkGivenNames } from '../graph/param-values.ts';
import { number, type Expr } from '../language/code.ts';
import { sumOf } from '../language/simplify.ts';
import { bind, hasAllInputs } from '../simulate/compile.ts';
import { costsOf, type Costs } from './costs.ts';
import { countUnknowns } from './counting.ts';
import { estimate, noEstimate, type Estimate } from './estimate.ts';
import { memoryDirection, memoryKindOf, memoryOf, operatorOf, type Direction } from './nodes.ts';
import { Streams } from './streams.ts';
import { Unknowns, type Unknown } from './unknowns.ts';
import { unlessMissing, Valuation } from './valuation.ts';

export interface NodeCosts extends Costs {
  readonly name: string;
  /** The memory that its traffic goes to, and which way. */
  readonly memory?: string;
  readonly access?: Direction;
}

export interface StreamTokens {
  readonly name: string;
  readonly node: string;
  readonly output: number;
  readonly tokens: Expr;
}

/** What is known of a program without running it in time: expressions, and the means to give them numbers. */
export interface Analysis {
  readonly graph: ProgramGraph;
  readonly streams: readonly StreamTokens[];
  readonly nodes: readonly NodeCosts[];
  readonly totals: Readonly<Record<'offChipBytes' | 'onChipBytes' | 'operations', Expr>>;
  readonly unknowns: readonly Unknown[];
  readonly valuation: Valuation;
  readonly estimate: Estimate;
}

export function analyze(graph: ProgramGraph, given: Given = {}): Analysis {
  try {
    return analyzeGraph(graph, given);
  } catch (error) {
    throw attachSources(error, graph.getAttribute('sources'));
  }
}

function analyzeGraph(graph: ProgramGraph, given: Given): Analysis {
  const info = graph.getAttributes();
  checkGivenNames(info, given.params?.keys() ?? [], given.inputs?.keys() ?? []);
  const hasInputs = hasAllInputs(graph, given);
  const bindings = hasInputs ? bind(graph, given) : new Bindings(info, given);
  const declared = new Unknowns();
  const counted = new Streams(graph, declared);
  const beforeCounting = new Valuation(bindings);

  const streams = graph
    .nodes()
    .flatMap((node) => counted.outputsOf(node))
    .map(({ label, node, output, tokens }) => ({ name: label, node, output, tokens }));
  const nodes = graph.nodes().flatMap((name): NodeCosts[] => {
    const operator = operatorOf(graph.getNodeAttributes(name));
    if (!operator) return [];
    const costs = costsOf(name, operator, counted, (expr) => beforeCounting.valueOf(expr));
    return [
      {
        name,
        memory: memoryOf(graph, name),
        access: memoryDirection(graph.getNodeAttributes(name)),
        ...costs,
      },
    ];
  });
  const direct = nodes.filter(({ memory }) => memoryKindOf(graph, memory)?.isOffChip);
  const totals = {
    offChipBytes: sumOf(...direct.map(({ trafficBytes }) => trafficBytes), indirectTraffic(graph, declared)),
    onChipBytes: sumOf(...nodes.map(({ onChipBytes }) => onChipBytes)),
    operations: sumOf(...nodes.map(({ operations }) => operations)),
  };
  const unknowns = [...declared.byName.values()];
  const counts = hasInputs ? unlessMissing(() => countUnknowns(graph, given, unknowns)) : undefined;
  const valuation = new Valuation(bindings, counts);
  const estimated = hasInputs ? estimate(graph, bindings) : noEstimate('an input is not given');
  return { graph, streams, nodes, totals, unknowns, valuation, estimate: estimated };
}

/** What caches and the host send off chip. It depends on the order of accesses, so it stays free. */
function indirectTraffic(graph: ProgramGraph, unknowns: Unknowns): Expr {
  const parts = graph.mapNodes((key, { kind, span, settings }) => {
    const isClient = kind === 'memory' || 'host' in settings;
    if (!isClient || !memoryKindOf(graph, memoryOf(graph, key))?.isOffChip) return number(0);
    return unknowns.declare({
      name: `?bytes(${key})`,
      meaning: 'the bytes that a cache or core moves off chip',
      origin: span,
    });
  });
  return sumOf(...parts);
}
