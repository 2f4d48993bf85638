import type { Arguments, CostContext, CostValues, Parameters } from '../graph/definition.ts';
import { inputEdges, type GraphNode, type Setting, type StreamEdge } from '../graph/graph.ts';
import { number, type Expr } from '../language/code.ts';
import { unknownsIn } from '../language/shapes.ts';
import { productOf, sumOf, termsOf } from '../language/simplify.ts';
import { ELEMENT_TYPES } from '../tensor/element-type.ts';
import type { Operator } from '../operators/operator.ts';
import { hasArithmetic, workOf, type Work } from './operations.ts';
import type { StreamCounts, Streams } from './streams.ts';
import type { Probe } from './unknowns.ts';

/** What one operator asks of the hardware in a whole run. */
export interface Costs {
  readonly trafficBytes: Expr;
  readonly onChipBytes: Expr;
  readonly operations: Expr;
}

/** The rows of its left operand that a matrix unit holds at a time (STeP, section 4.1). */
const HELD_ROWS = 16;

/** The function that these operators call once for each element, and whether it also takes the accumulator. */
const PER_ELEMENT = new Map([
  ['Map', false],
  ['FlatMap', false],
  ['Filter', false],
  ['Accum', true],
  ['Scan', true],
]);

export function costsOf(
  key: string,
  operator: Operator,
  streams: Streams,
  numberOf: CostContext['numberOf'],
): Costs {
  const { graph, unknowns } = streams;
  const node = graph.getNodeAttributes(key);
  const outputs = streams.outputsOf(key);
  const inputsAt = (name: string): StreamCounts[] =>
    inputEdges(graph, key, name).map(
      (edge) => streams.outputsOf(graph.source(edge))[(graph.getEdgeAttributes(edge) as StreamEdge).output],
    );
  const args = Object.fromEntries(
    Object.entries(operator.parameters).map(([name, { kind }]) => [
      name,
      kind === 'stream'
        ? inputsAt(name)[0]
        : kind === 'streams'
          ? inputsAt(name)
          : settingValue(node.settings[name], kind, streams),
    ]),
  ) as Arguments<Parameters, CostValues>;
  const context: CostContext = {
    output: outputs[0],
    outputs,
    numberOf,
    largest: (dimension) => streams.largest(dimension),
  };
  const unknown = (name: string, meaning: string, probe?: Probe): Expr =>
    unknowns.declare({ name: `?${name}(${key})`, meaning, origin: node.span, probe });

  const inputs = Object.keys(operator.parameters).flatMap(inputsAt);
  const { operations, products } = workInRun(node, inputs, outputs[0]);
  const operandBytes = products.flatMap(([left, right]) => [
    productOf(HELD_ROWS, streams.largest(left.cols), ELEMENT_TYPES[left.element].sizeBytes),
    streams.largestBytes(right),
  ]);
  return {
    trafficBytes: operator.access
      ? (operator.trafficBytes?.(args, context) ??
        unknown('bytes', 'the bytes that a node moves', { kind: 'traffic', node: key }))
      : number(0),
    onChipBytes: sumOf(operator.onChipBytes?.(args, context) ?? 0, ...operandBytes),
    operations: operations ?? unknown('operations', 'the arithmetic of a node, which depends on its data'),
  };
}

function settingValue(setting: Setting | undefined, kind: string, { graph }: Streams): unknown {
  switch (setting?.kind) {
    case undefined:
      return undefined;
    case 'number':
      return setting.value;
    case 'numbers':
      return setting.values;
    case 'text':
      return kind === 'flag' ? setting.text === 'true' : setting.text;
    case 'tensor':
      return graph.getAttribute('tensors').find(({ name }) => name === setting.name);
    case 'memory':
      return setting.node;
    case 'code':
      return setting.code;
  }
}

function workInRun(
  { definition, settings, span }: GraphNode,
  inputs: readonly StreamCounts[],
  output: StreamCounts,
): Work {
  const [code, ...others] = Object.values(settings).flatMap((setting) =>
    setting.kind === 'code' && hasArithmetic(setting.code) ? setting.code : [],
  );
  if (!code) return { operations: number(0), products: [] };
  const takesAccumulator = PER_ELEMENT.get(definition);
  const parameters = [...(takesAccumulator ? [output] : []), ...inputs].map(({ element }) => element);
  if (takesAccumulator === undefined || others.length > 0 || code.parameters.length !== parameters.length)
    return { operations: undefined, products: [] };
  const { operations, products } = workOf(code, parameters, span);
  return { operations: operations && overAllElements(operations, inputs), products };
}

/** Adds up what one call does. A term with one ragged size in it takes the sum of that size. */
function overAllElements(each: Expr, inputs: readonly StreamCounts[]): Expr | undefined {
  const widest = inputs.find(({ lanes }) => lanes) ?? inputs[0];
  const totals = termsOf(each).map(({ coefficient, factors }) => {
    const [ragged, ...others] = factors.filter((factor) =>
      unknownsIn(factor).some((name) => name.startsWith('?R')),
    );
    if (!ragged) return productOf(coefficient, ...factors, widest.elements);
    const holders = others.length > 0 ? [] : inputs.filter(({ lanes }) => !lanes === !widest.lanes);
    const sum = holders.reduce<Expr | undefined>(
      (found, input) => found ?? input.sumOfSide(ragged),
      undefined,
    );
    return sum && productOf(coefficient, sum, ...factors.filter((factor) => factor !== ragged));
  });
  return totals.every((total) => total !== undefined) ? sumOf(...totals) : undefined;
}
