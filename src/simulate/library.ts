import { Core } from '../cpu/definition.ts';
import type { Library } from '../graph/definition.ts';
import { Ideal } from '../memory/ideal.ts';
import { MEMORIES } from '../memory/index.ts';
import { TensorBanks } from '../memory/auto-scratchpad.ts';
import { Process } from '../operators/control/process.ts';
import { OPERATOR_FAMILIES } from '../operators/index.ts';
import { Rotate } from '../operators/memory/rotate.ts';
import { Traverse } from '../operators/memory/traverse.ts';

const NAMED_OPERATORS = Object.values(OPERATOR_FAMILIES).flat();

/** What programs can call by name. */
export const SOURCE_LIBRARY: Library = { operators: NAMED_OPERATORS, memories: MEMORIES, cores: [Core] };

/** What a graph can hold. */
export const LIBRARY = {
  operators: [...NAMED_OPERATORS, Process, Rotate, Traverse],
  memories: [...MEMORIES, Ideal, TensorBanks],
  cores: [Core],
} satisfies Library;
