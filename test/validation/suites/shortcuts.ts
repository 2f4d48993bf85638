import { isDeepStrictEqual } from 'node:util';
import { bothWays, runnablePrograms } from '../../support/unoptimized.ts';
import { claim } from '../compare.ts';

/** Every bundled program against itself under `--no-optimize`. The quick form takes every fifth. */
export function shortcuts(isQuick: boolean) {
  for (const program of runnablePrograms().filter((_, at) => !isQuick || at % 5 === 0)) {
    const [optimized, plain] = bothWays(program);
    claim(
      `${program} gives the same report and outputs with --no-optimize`,
      optimized.report.status === 'finished' && isDeepStrictEqual(optimized, plain),
    );
  }
}
