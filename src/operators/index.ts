import { BUFFER } from './buffer/index.ts';
import { COMPUTE } from './compute/index.ts';
import { CONTROL } from './control/index.ts';
import { LOCAL } from './local/index.ts';
import { MEMORY } from './memory/index.ts';
import { OFF_CHIP } from './offchip/index.ts';
import type { Operator } from './operator.ts';
import { ROUTING } from './routing/index.ts';
import { SHAPE } from './shape/index.ts';
import { SPARSE } from './sparse/index.ts';

export const OPERATOR_FAMILIES: Readonly<Record<string, readonly Operator[]>> = {
  Compute: COMPUTE,
  Shape: SHAPE,
  Routing: ROUTING,
  Control: CONTROL,
  Sparse: SPARSE,
  Memory: MEMORY,
  'Scratchpads and DMA': LOCAL,
  'Off-chip tiles': OFF_CHIP,
  Buffers: BUFFER,
};
