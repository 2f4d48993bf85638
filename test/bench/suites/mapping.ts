import { fabricPrograms, mapped } from '../../support/fabric.ts';
import { target, timed } from '../measure.ts';

/** Compiles, places and routes every program for fabrics, at its default size. */
export function mapping() {
  for (const { label, program, params } of fabricPrograms()) {
    const { result, seconds } = timed(() => mapped(program, { params }));
    target(
      `mapping ${label}`,
      `${seconds.toFixed(2)} s for ${result.report.units.length} units`,
      '10 s',
      seconds < 10,
    );
  }
}
