import type { Operator } from '../operator.ts';
import { MoveIn } from './move-in.ts';
import { MoveOut } from './move-out.ts';
import { ReadRows } from './read-rows.ts';
import { Stationary } from './stationary.ts';
import { WriteRows } from './write-rows.ts';

export const LOCAL: readonly Operator[] = [MoveIn, MoveOut, ReadRows, WriteRows, Stationary];
