import { Cache } from './cache/cache.ts';
import { MainMemory } from './main-memory.ts';
import type { MemoryDefinition } from './memory.ts';

export const MEMORIES: readonly MemoryDefinition[] = [Cache, MainMemory];
