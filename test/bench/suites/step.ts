import { DATA } from '../../support/data.ts';
import { reportOf } from '../../support/simulate.ts';
import { attentionPoints, multiplexingPoints, tilingPoints } from '../../support/step-points.ts';
import { target, timed } from '../measure.ts';

/** Every full-size point of STeP's evaluation, compiled and run for timing alone. */
export function step() {
  if (!DATA) return console.log('Skipped: WEIR_DATA is not set.');
  const families = {
    'dynamic tiling': tilingPoints(),
    'time-multiplexing': multiplexingPoints(),
    'dynamic parallelization': attentionPoints(),
  };
  const residentBytes: number[] = [];
  for (const [name, points] of Object.entries(families)) {
    const runs = points.map((point) => {
      const { seconds } = timed(() => reportOf(point.program, { ...point, timingOnly: true }));
      residentBytes.push(process.memoryUsage.rss());
      return { label: point.label, seconds };
    });
    const slowest = runs.reduce((a, b) => (b.seconds > a.seconds ? b : a));
    const figure = `${slowest.seconds.toFixed(2)} s (${slowest.label})`;
    target(`slowest of ${runs.length} points of ${name}`, figure, '10 s', slowest.seconds <= 10);
  }
  const mostBytes = Math.max(...residentBytes);
  target(
    'most memory held at the end of a point',
    `${(mostBytes / 1e6).toFixed(0)} MB`,
    '1 GB',
    mostBytes <= 1e9,
  );
}
