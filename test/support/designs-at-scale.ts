import type { Setup } from './given.ts';
import { reportOf } from './simulate.ts';

export type Report = ReturnType<typeof reportOf>;

export const random = (rows: number, cols: number, density: number) =>
  `random:${rows}x${cols}:density=${density}`;

/** Runs `program` on A @ B. */
export const multiplyOn =
  (program: string) =>
  (A: string, B: string, params: Setup['params'] = {}) =>
    reportOf(program, { inputs: { A, B }, params });
