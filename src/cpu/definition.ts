import { arg, type Arguments, type Definition } from '../graph/definition.ts';
import type { SettingValues } from '../memory/memory.ts';

const parameters = {
  width: arg.count('Instructions dispatched, and committed, in a cycle.', 3),
  window: arg.count('Entries in the reorder buffer.', 96),
  alus: arg.count('Integer units, which also take branches.', 3),
  multipliers: arg.count('Pipelined integer multipliers.', 1),
  dividers: arg.count('Unpipelined dividers, for integers and reals.', 1),
  floatUnits: arg.count('Pipelined floating-point units.', 1),
  memoryPorts: arg.count('Loads and stores started in a cycle.', 1),
  multiplyLatency: arg.cycles('Of an integer multiplication.', 3, 1),
  divideLatency: arg.cycles('Of a division, a remainder or a function such as `exp`.', 65, 1),
  floatLatency: arg.cycles('Of a floating-point addition or multiplication.', 4, 1),
  commandQueue: arg.count('Matrix instructions that can wait between the core and the accelerator.', 2),
  inFlight: arg.count('Matrix instructions that have started and are not yet complete.', 16),
};

export type CoreSpec = Arguments<typeof parameters, SettingValues>;

export const Core: Definition = {
  name: 'Core',
  summary: 'An out-of-order core. `-> memory` says where its loads and stores go.',
  parameters,
};
