import type { Operator } from '../operator.ts';
import { Bufferize } from './bufferize.ts';
import { Streamify } from './streamify.ts';

export const BUFFER: readonly Operator[] = [Bufferize, Streamify];
