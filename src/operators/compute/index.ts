import type { Operator } from '../operator.ts';
import { Accum } from './accum.ts';
import { Filter } from './filter.ts';
import { FlatMap } from './flat-map.ts';
import { MapOperator } from './map.ts';
import { Scan } from './scan.ts';

export const COMPUTE: readonly Operator[] = [MapOperator, Filter, Accum, Scan, FlatMap];
