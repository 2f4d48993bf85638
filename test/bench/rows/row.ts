import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A line of the table in docs/performance.md. */
export interface Row {
  work: string;
  target: string;
  figure: string;
  isMet: boolean;
  peer?: string;
}

export const showUsage = ({ seconds, megabytes }: { seconds: number; megabytes: number }) =>
  `${seconds.toFixed(seconds < 10 ? 2 : 1)} s, ${megabytes.toFixed(0)} MB`;

/** The inputs of an M x K by K x N product. */
export const randomProduct = (M: number, N: number, K: number, densityA = 1, densityB = 1) => ({
  A: `random:${M}x${K}:density=${densityA}:seed=1`,
  B: `random:${K}x${N}:density=${densityB}:seed=2`,
});

/** Gives `use` the path of a file with this text, which is removed afterwards. */
export function withFile<T>(name: string, text: string, use: (path: string) => T) {
  const folder = mkdtempSync(join(tmpdir(), 'weir-'));
  try {
    writeFileSync(join(folder, name), text);
    return use(join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
