import { Cache } from './cache/cache.ts';
import { Dram } from './dram/dram.ts';
import { Hbm } from './hbm.ts';
import { MainMemory } from './main-memory.ts';
import type { MemoryDefinition } from './memory.ts';
import { Scratchpad } from './scratchpad.ts';
import { Sram } from './sram.ts';
import { Tlb } from './tlb.ts';
import { VectorScratchpad } from './vector/vector-scratchpad.ts';

export const MEMORIES: readonly MemoryDefinition[] = [
  Cache,
  Dram,
  MainMemory,
  Hbm,
  Scratchpad,
  VectorScratchpad,
  Sram,
  Tlb,
];
