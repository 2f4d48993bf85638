import type { Operator } from '../operator.ts';
import { Entries } from './entries.ts';
import { Fiber } from './fiber.ts';
import { Fibers } from './fibers.ts';
import { Intersect } from './intersect.ts';
import { JoinWindows } from './join-windows.ts';
import { Merge } from './merge.ts';
import { MergeRuns } from './merge-runs.ts';
import { ReduceSegments } from './reduce-segments.ts';
import { ScatterAccum } from './scatter-accum.ts';

export const SPARSE: readonly Operator[] = [
  Fiber,
  Fibers,
  Entries,
  Intersect,
  ReduceSegments,
  Merge,
  MergeRuns,
  JoinWindows,
  ScatterAccum,
];
