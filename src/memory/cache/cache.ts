import { defineMemory, type Memory } from '../memory.ts';
import { LaneReadingCache } from './lane-reads.ts';
import { CACHE_PARAMETERS, SetAssociativeCache } from './set-associative.ts';

export const Cache = defineMemory({
  name: 'Cache',
  summary: 'A set-associative cache in front of another memory.',
  parameters: CACHE_PARAMETERS,
  isOffChip: false,
  hasNext: true,
  create: (args, context) =>
    new (context.optimize ? LaneReadingCache : SetAssociativeCache)(args, context.next as Memory, context),
});
