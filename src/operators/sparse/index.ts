import type { Operator } from '../operator.ts';
import { Fiber } from './fiber.ts';
import { Fibers } from './fibers.ts';
import { Merge } from './merge.ts';

export const SPARSE: readonly Operator[] = [Fiber, Fibers, Merge];
