/** Runs `action`, and gives its result with the processor time that it took, on all threads. */
export function timed<T>(action: () => T) {
  const before = process.cpuUsage();
  const result = action();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}

/** The least processor time of several runs. */
export function bestSeconds(runs: number, action: () => unknown) {
  return Math.min(...Array.from({ length: runs }, () => timed(action).seconds));
}

/** Of three runs, the one that took least. Other work on the same hardware can only slow a run down. */
export function quickest<Run>(run: () => Run, secondsOf: (run: Run) => number) {
  return Array.from({ length: 3 }, run).sort((a, b) => secondsOf(a) - secondsOf(b))[0];
}

/** Prints a figure beside its target. A miss is shown, and does not fail the run: speed depends on the machine. */
export function target(label: string, figure: string, goal: string, isMet: boolean) {
  console.log(`${isMet ? 'met   ' : 'MISSED'}  ${label}: ${figure} (target: ${goal})`);
}
