import type { Operator } from '../operator.ts';
import { Accum } from './accum.ts';
import { Filter } from './filter.ts';
import { MapOperator } from './map.ts';

export const COMPUTE: readonly Operator[] = [MapOperator, Filter, Accum];
