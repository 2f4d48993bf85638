import type { Channel } from '../engine/channel.ts';
import type { UserFunction } from '../engine/codegen/kernel.ts';
import type { Bindings } from '../graph/bindings.ts';
import type { Arguments, Definition, Parameters } from '../graph/definition.ts';
import type { GraphNode, Setting } from '../graph/graph.ts';
import type { Code } from '../language/code.ts';
import type { Memory } from '../memory/memory.ts';
import type { RunValues } from '../operators/operator.ts';

/** How to get the arguments that are not plain values. */
export interface Resolver {
  readonly bindings: Bindings;
  memory(node: string): Memory;
  channels?(input: string): Channel[];
  compile?(code: Code): UserFunction;
}

/** The values that a node's arguments have in this run. */
export function runArguments(
  definition: Definition,
  node: GraphNode,
  resolver: Resolver,
): Arguments<Parameters, RunValues> {
  const { bindings } = resolver;
  const valueOf = (name: string): unknown => {
    const { kind } = definition.parameters[name];
    if (kind === 'stream' || kind === 'streams')
      return kind === 'stream' ? resolver.channels?.(name)[0] : resolver.channels?.(name);
    const setting = node.settings[name] as Setting | undefined;
    switch (setting?.kind) {
      case undefined:
        return undefined;
      case 'number':
        return bindings.number(setting.value);
      case 'numbers':
        return setting.values.map((value) => bindings.number(value));
      case 'text':
        return kind === 'flag' ? setting.text === 'true' : setting.text;
      case 'tensor':
        return bindings.tensor(setting.name);
      case 'memory':
        return resolver.memory(setting.node);
      case 'code':
        return resolver.compile?.(setting.code);
    }
  };
  return Object.fromEntries(
    Object.keys(definition.parameters).map((name) => [name, valueOf(name)]),
  ) as Arguments<Parameters, RunValues>;
}
