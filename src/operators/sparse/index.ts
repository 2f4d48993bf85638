import type { Operator } from '../operator.ts';
import { Fiber } from './fiber.ts';
import { Fibers } from './fibers.ts';
import { Intersect } from './intersect.ts';
import { MergeRuns } from './merge-runs.ts';
import { Merge } from './merge.ts';
import { ReduceSegments } from './reduce-segments.ts';
import { Scan } from './scan.ts';

export const SPARSE: readonly Operator[] = [Fiber, Fibers, Scan, Intersect, ReduceSegments, Merge, MergeRuns];
