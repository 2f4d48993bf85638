import type { Operator } from '../operator.ts';
import { LinearOffChipLoad } from './linear-load.ts';
import { LinearOffChipStore } from './linear-store.ts';
import { RandomOffChipLoad } from './random-load.ts';
import { RandomOffChipStore } from './random-store.ts';

export const OFF_CHIP: readonly Operator[] = [
  LinearOffChipLoad,
  LinearOffChipStore,
  RandomOffChipLoad,
  RandomOffChipStore,
];
