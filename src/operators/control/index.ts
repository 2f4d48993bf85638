import type { Operator } from '../operator.ts';
import { Ends } from './ends.ts';
import { Gate } from './gate.ts';
import { Interlock } from './interlock.ts';

export const CONTROL: readonly Operator[] = [Gate, Ends, Interlock];
