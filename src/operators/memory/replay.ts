import type { TimedRequest } from '../../cpu/traces/addresses.ts';
import { readRequests } from '../../cpu/traces/read.ts';
import { fail } from '../../diagnostics/diagnostic.ts';
import type { Behaviour } from '../../engine/actor.ts';
import type { UserFunction } from '../../engine/codegen/kernel.ts';
import { numberLayout, Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { number } from '../../language/code.ts';
import { BOOL, INDEX, tuple } from '../../language/types.ts';
import type { Memory } from '../../memory/memory.ts';
import { RequestWindow } from '../../memory/request-window.ts';
import { defineOperator, type RunContext } from '../operator.ts';

/** It gives way this often even if no memory makes it wait, so that progress shows and Ctrl-C is heard. */
const REQUESTS_BETWEEN_PAUSES = 2 ** 12;

function* generate(count: number, request: UserFunction): Generator<TimedRequest, void, void> {
  const place = new Slot(numberLayout(1));
  const result = request.resultSlot();
  const compute = request.kernel(result, [place]);
  for (place.words[0] = 0; place.words[0] < count; place.words[0]++) {
    compute(1);
    const [address, isWrite, cycle] = result.words;
    if (address < 0) fail('run-fault', `the address ${address} is negative`, { help: 'Check `request`.' });
    yield { address, isWrite: isWrite !== 0, cycle };
  }
}

function* replay(
  requests: Iterable<TimedRequest>,
  { memory, size, outstanding }: { memory: Memory; size: number; outstanding: number },
  { actor, output, hostOwner }: RunContext,
): Behaviour {
  const window = new RequestWindow(actor, outstanding);
  let isRefused = false;
  const onRoom = (cycle: number): void => {
    isRefused = false;
    actor.waitForMemory(cycle);
    actor.wake();
  };
  let count = 0;
  for (const { address, isWrite, cycle } of requests) {
    const start = Math.floor(address / size) * size;
    if (cycle > actor.clock) actor.clock = cycle;
    while (!window.hasRoom()) yield;
    do {
      while (isRefused || !actor.hasTurn()) yield;
      isRefused = memory.hasRoom?.(start, isWrite, onRoom) === false;
    } while (isRefused);
    window.begin(hostOwner).access(memory, start, size, isWrite);
    window.issue();
    actor.touch();
    if (++count % REQUESTS_BETWEEN_PAUSES === 0) yield actor.wake();
  }
  while (!output.ready()) yield;
  output.sendNumber(count);
  yield* window.drain();
}

export const Replay = defineOperator({
  name: 'Replay',
  summary:
    'Sends the requests of the address trace given with `--trace` to a memory, in order, each from its cycle on. ' +
    'One that finds its queue full holds up those behind it. At the end it sends their number.',
  parameters: {
    memory: arg.memory('Where the requests go.'),
    size: arg.bytes('What each request moves: the aligned block that holds its address.', 64),
    count: arg.count('Without a trace, how many requests to make.', 0, 0),
    request: arg.optional(
      arg.function('Without a trace: takes 0, 1, 2 and so on, and gives (address, isWrite, cycle).'),
    ),
    outstanding: arg.count('Requests in flight.', 2 ** 16),
  },
  access: 'write',
  build({ request }, context) {
    request?.apply([INDEX], tuple([INDEX, BOOL, INDEX]));
    return { element: INDEX, shape: [context.sized(number(1))] };
  },
  run(args, context) {
    const { count, request, size } = args;
    if (count === Infinity || size === Infinity)
      fail('bad-setting', '`count` and `size` cannot be unlimited', { help: 'Give numbers.' });
    const trace = context.takeTrace();
    const requests = trace ? readRequests(trace) : request && generate(count, request);
    if (requests) return replay(requests, args, context);
    return fail('missing-argument', 'there is nothing to replay', {
      help: 'Give --trace FILE, or `count` and `request`.',
    });
  },
});
