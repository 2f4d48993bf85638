import { fail } from '../../diagnostics/diagnostic.ts';
import { DATA, END } from '../../engine/channel.ts';
import { arg, type FunctionArgument, type StreamArgument } from '../../graph/definition.ts';
import type { TensorInfo } from '../../graph/graph.ts';
import { INDEX, sameType, scalar } from '../../language/types.ts';
import { COALESCE, Coalescer } from '../../memory/coalescer.ts';
import { RequestWindow } from '../../memory/request-window.ts';
import { ELEMENT_TYPES, elementWidens } from '../../tensor/element-type.ts';
import { defineOperator } from '../operator.ts';
import { entryParts, refuseElement } from '../rules.ts';
import { entryTraffic, VIA } from './reading.ts';

export function requireWritable(tensor: TensorInfo): void {
  if (tensor.role === 'input') {
    fail('misplaced', `\`${tensor.name}\` is an input, and cannot be written`, {
      help: 'Declare it as an `output` or a `tensor`.',
    });
  }
}

export function requireStorable(input: StreamArgument, tensor: TensorInfo, combine?: FunctionArgument): void {
  requireWritable(tensor);
  const { value } = entryParts(input, [tensor.shape.length]);
  const stored = scalar(tensor.element);
  const widens = value.kind === 'scalar' && elementWidens(value.element, tensor.element);
  if (!widens && !sameType(value, stored)) refuseElement(input, `entries whose value is ${tensor.element}`);
  combine?.apply([stored, stored], stored);
}

export const Store = defineOperator({
  name: 'Store',
  summary:
    'Writes entries to a tensor. It does not wait for the memory to answer: as soon as all lanes of a token have ' +
    'been accepted, it sends their number.',
  parameters: {
    input: arg.stream('Records of a coordinate for each dimension and then the value.'),
    tensor: arg.tensor('An `output` or a `tensor`.'),
    outstanding: arg.count('Tokens whose writes are in flight.', 1024),
    via: VIA,
    coalesce: COALESCE,
    combine: arg.optional(
      arg.function(
        'Makes it a read-modify-write where the tensor stores an element already: takes that and the new value, and gives what is written.',
      ),
    ),
  },
  access: 'write',
  build({ input, tensor, combine }) {
    requireStorable(input, tensor, combine);
    return { element: INDEX, shape: input.shape };
  },
  trafficBytes: ({ input, tensor, combine }) => (combine ? undefined : entryTraffic(input, tensor)),
  *run({ input, tensor, outstanding, via, coalesce, combine }, { actor, output, memoryOf }) {
    const requests = new Coalescer(via ?? memoryOf(tensor), true, coalesce);
    const reads = new Coalescer(via ?? memoryOf(tensor), false, coalesce);
    const direct = combine?.direct();
    const { round } = ELEMENT_TYPES[tensor.spec.element];
    const window = new RequestWindow(actor, outstanding);
    for (;;) {
      while (!input.ready()) yield;
      const { level, head } = input;
      if (level === END) break;
      if (level === DATA) {
        while (!window.hasRoom()) yield;
        while (!actor.hasTurn()) yield;
        const transfer = window.begin(tensor.owner);
        const { words, stride } = head;
        for (let at = head.at, end = at + head.count * stride; at < end; at += stride) {
          const row = tensor.rowOf(words, at);
          const col = tensor.columnOf(words, at);
          let value = round(words[at + stride - 1]);
          if (direct && tensor.find(row, col) >= 0) {
            reads.add(transfer, tensor.address(tensor.find(row, col)), tensor.entryBytes);
            value = direct(tensor.get(row, col), value);
          }
          const position = tensor.set(row, col, value);
          requests.add(transfer, tensor.address(position), tensor.entryBytes);
        }
        reads.flush(transfer);
        requests.flush(transfer);
        actor.waitForMemory(transfer.acceptedCycle);
        window.issue();
      }
      while (!output.ready(level)) yield;
      if (level === DATA) output.sendNumber(head.count);
      else output.send(level);
      input.take();
    }
  },
});
