import type { Code, Step } from '../language/code.ts';
import { leafKinds } from '../language/types.ts';
import { definitionOf } from './check-bindings.ts';
import type { Library, Parameter } from './definition.ts';
import { inputEdges, streamTypeOf, type GraphNode, type ProgramGraph, type Setting } from './graph.ts';
import { issuedInstructions } from './instruction-queue.ts';

const SETTING_KINDS: Partial<Record<Parameter['kind'], Setting['kind']>> = {
  counts: 'numbers',
  flag: 'text',
  choice: 'text',
  tensor: 'tensor',
  memory: 'memory',
  function: 'code',
};

/** Looks for what a schema cannot see: parts of a saved graph that do not fit each other. */
export function findInconsistency(graph: ProgramGraph, library: Library): string | undefined {
  const node = graph.findNode((key, attributes) => !isNodeSound(graph, key, attributes, library));
  if (node !== undefined) return `the node \`${node}\` does not fit its definition`;
  const edge = graph.findEdge((key) => !isEdgeSound(graph, key, library));
  if (edge !== undefined) return `the edge \`${edge}\` does not fit its ends`;
  const tensor = graph
    .getAttribute('tensors')
    .find(({ memory }) => memory !== undefined && !isMemory(graph, memory));
  return tensor && `the tensor \`${tensor.name}\` is in a memory that does not exist`;
}

function isMemory(graph: ProgramGraph, node: string): boolean {
  return graph.hasNode(node) && graph.getNodeAttribute(node, 'kind') === 'memory';
}

function isNodeSound(graph: ProgramGraph, key: string, node: GraphNode, library: Library): boolean {
  if (node.kind === 'coprocessor') {
    return (
      node.instructions?.every(
        ({ operands, queue, footprint }) =>
          operands.every((output) => output < node.outputs.length) &&
          queue < (node.queues?.length ?? 0) &&
          (!footprint ||
            (hasSoundJumps(footprint.bounds) &&
              footprint.bounds.results.length === 2 * footprint.ranges.length)),
      ) ?? false
    );
  }
  const definition = definitionOf(node, library);
  const isCodeSound = Object.values(node.settings).every(
    (setting) =>
      setting.kind !== 'code' ||
      (hasSoundJumps(setting.code) && setting.code.results.length === setting.code.resultKinds.length),
  );
  const instructionCount = graph
    .mapOutNeighbors(key, (_, { instructions }) => instructions?.length ?? 0)
    .reduce((sum, count) => sum + count, 0);
  if (
    !definition ||
    !isCodeSound ||
    !issuedInstructions(node).every((at) => Number.isInteger(at) && at >= 0 && at < instructionCount)
  )
    return false;
  return Object.entries(definition.parameters).every(([name, { kind, isOptional, choices }]) => {
    if (kind === 'streams') return true;
    if (kind === 'stream') return [1, isOptional ? 0 : 1].includes(inputEdges(graph, key, name).length);
    const setting = node.settings[name] as Setting | undefined;
    if (setting === undefined) return isOptional;
    if (setting.kind === 'memory' && !isMemory(graph, setting.node)) return false;
    if (setting.kind === 'text' && choices && !choices.includes(setting.text)) return false;
    return setting.kind === (SETTING_KINDS[kind] ?? 'number');
  });
}

function hasSoundJumps({ body }: Code): boolean {
  const areSound = (steps: readonly Step[], labels: readonly number[]): boolean =>
    steps.every((step) => {
      if (step.op === 'leave') return labels.includes(step.label);
      if (step.op === 'scope')
        return !labels.includes(step.label) && areSound(step.body, [...labels, step.label]);
      if (step.op === 'if') return areSound(step.then, labels) && areSound(step.otherwise, labels);
      return !('body' in step) || areSound(step.body, labels);
    });
  return areSound(body, []);
}

function isEdgeSound(graph: ProgramGraph, key: string, library: Library): boolean {
  const edge = graph.getEdgeAttributes(key);
  const [source, target] = [graph.getSourceAttributes(key), graph.getTargetAttributes(key)];
  if (edge.kind === 'access') return target.kind === 'memory';
  if (edge.kind === 'command') return target.kind === 'coprocessor';
  if (edge.output >= source.outputs.length) return false;
  if (edge.kind === 'signal') return edge.instruction < (target.instructions?.length ?? 0);
  const leafCount = leafKinds(streamTypeOf(graph, key).element).length;
  const takesStreams =
    definitionOf(target, library)?.parameters[edge.input]?.kind.startsWith('stream') ?? false;
  return takesStreams && edge.initial.every((token) => token.length === leafCount);
}
