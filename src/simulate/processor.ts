import { fail } from '../diagnostics/diagnostic.ts';
import { Coprocessor, type InstructionPorts } from '../cpu/coprocessor.ts';
import { CpuCore } from '../cpu/core.ts';
import { Core, type CoreSpec } from '../cpu/definition.ts';
import { HostAddresses } from '../cpu/host-addresses.ts';
import { hostTrace } from '../cpu/host.ts';
import type { TraceSource } from '../cpu/trace.ts';
import type { TraceFile } from '../cpu/traces/open.ts';
import { replayTrace } from '../cpu/traces/replay.ts';
import type { Actor } from '../engine/actor.ts';
import { Channel } from '../engine/channel.ts';
import { numberLayout } from '../engine/slot.ts';
import type { Bindings } from '../graph/bindings.ts';
import type { ProgramGraph, SignalEdge } from '../graph/graph.ts';
import type { Code } from '../language/code.ts';
import { runArguments } from './arguments.ts';
import type { MemorySystem } from './memories.ts';
import type { Network } from './network.ts';

export interface Parts {
  readonly graph: ProgramGraph;
  readonly bindings: Bindings;
  readonly memories: MemorySystem;
  readonly network: Network;
  readonly trace?: TraceFile;
}

/** Starts the CPU on the host's code or a recorded trace, with a coprocessor if the program has instructions. */
export function startProcessor(parts: Parts): CpuCore | undefined {
  const { graph, bindings, memories, network } = parts;
  const [cpu, coprocessorNode] = ['cpu', 'coprocessor'].map((kind) =>
    graph.findNode((_, node) => node.kind === kind),
  );
  const host = cpu === undefined ? undefined : graph.getNodeAttribute(cpu, 'settings').host;
  const source = sourceOf(parts, host?.kind === 'code' ? host.code : undefined);
  if (cpu === undefined || !source) {
    if (coprocessorNode !== undefined) {
      fail('missing-argument', 'nothing issues this instruction', {
        span: graph.getNodeAttribute(coprocessorNode, 'span'),
        help: 'Add a `host { ... }` that calls it, or give --trace.',
      });
    }
    if (cpu !== undefined) network.node(cpu).actor.start();
    return undefined;
  }
  const { actor } = network.node(cpu);
  const spec = runArguments(Core, graph.getNodeAttributes(cpu), {
    bindings,
    memory: (name) => memories.named(name),
  }) as CoreSpec;
  const coprocessor =
    coprocessorNode === undefined ? undefined : createCoprocessor(parts, coprocessorNode, actor, spec);
  const next = memories.nextOf(cpu);
  const core = new CpuCore(actor, spec, next === undefined ? undefined : memories.named(next), coprocessor);
  actor.start(core.run(source));
  return core;
}

function sourceOf({ bindings, memories, trace }: Parts, host: Code | undefined): TraceSource | undefined {
  const hostOwner = memories.owners.length - 1;
  if (trace) return replayTrace(trace, hostOwner);
  const heapAddress = Math.ceil(memories.endAddress / 4096) * 4096;
  return host && hostTrace(host, bindings, new HostAddresses(heapAddress, hostOwner));
}

function createCoprocessor({ graph, network }: Parts, key: string, cpu: Actor, spec: CoreSpec): Coprocessor {
  const { actor: starter, outputs } = network.node(key);
  const finisher = network.addActor(key);
  const listen = (instruction: number, role: SignalEdge['role'], listener: Actor): Channel[] =>
    graph.inEdges(key).flatMap((edgeKey) => {
      const edge = graph.getEdgeAttributes(edgeKey);
      if (edge.kind !== 'signal' || edge.instruction !== instruction || edge.role !== role) return [];
      const output = network.node(graph.source(edgeKey)).outputs[edge.output];
      const layout = role === 'result' ? output.layout : numberLayout(0);
      const channel = new Channel(
        output.actor,
        listener,
        layout,
        { depth: Infinity, latencyCycles: 1 },
        edgeKey,
      );
      if (role === 'result') output.connect(channel);
      else output.connectSignal(channel);
      return [channel];
    });
  const instructions = (graph.getNodeAttribute(key, 'instructions') ?? []).map(
    ({ operands }, index): InstructionPorts => ({
      operands: operands.map((output) => outputs[output]),
      releases: listen(index, 'release', starter),
      completions: listen(index, 'completion', finisher),
      result: listen(index, 'result', finisher)[0],
    }),
  );
  return new Coprocessor({ cpu, starter, finisher }, spec, instructions);
}
