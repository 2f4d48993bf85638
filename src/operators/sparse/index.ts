import type { Operator } from '../operator.ts';
import { AccumSlots } from './accum-slots.ts';
import { AccumTable } from './accum-table.ts';
import { Entries } from './entries.ts';
import { Fiber } from './fiber.ts';
import { Fibers } from './fibers.ts';
import { Intersect } from './intersect.ts';
import { JoinRuns } from './join-runs.ts';
import { JoinWindows } from './join-windows.ts';
import { Join } from './join.ts';
import { Merge } from './merge.ts';
import { LoadFibers } from './load-fibers.ts';
import { MergeQueues } from './merge-queues.ts';
import { MergeSorted } from './merge-sorted.ts';
import { ReduceSegments } from './reduce-segments.ts';
import { ScanBits } from './scan-bits.ts';
import { Sort } from './sort.ts';
import { StoreFibers } from './store-fibers.ts';

export const SPARSE: readonly Operator[] = [
  Fiber,
  Fibers,
  Entries,
  Intersect,
  ReduceSegments,
  Merge,
  LoadFibers,
  StoreFibers,
  MergeSorted,
  MergeQueues,
  JoinWindows,
  AccumTable,
  AccumSlots,
  Join,
  JoinRuns,
  Sort,
  ScanBits,
];
