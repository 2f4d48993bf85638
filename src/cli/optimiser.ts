import { setFlagsFromString } from 'node:v8';

/** The bytecode that a function runs before V8 looks at it again: Node 20's default, and sixty times that. */
const USUAL_BUDGET = 67584;
const PATIENT_BUDGET = 60 * USUAL_BUDGET;

/** For work that is over before optimised code has paid for its compiling, such as parsing or a trial run. */
export async function withLateOptimiser<T>(work: () => Promise<T>): Promise<T> {
  setFlag(`--interrupt-budget=${PATIENT_BUDGET}`);
  try {
    return await work();
  } finally {
    setFlag(`--interrupt-budget=${USUAL_BUDGET}`);
  }
}

/**
 * For a simulation. Compiling takes time in proportion to a function's size, so a large one, such as a long `host`,
 * must run ten times as long as usual before it is optimised.
 */
export function favourSmallFunctions(): void {
  setFlag('--bytecode-size-allowance-per-tick=15');
}

function setFlag(flag: string): void {
  // Later versions have a quicker compiler, and complain of these flags.
  if (process.versions.v8.startsWith('11.3.')) setFlagsFromString(flag);
}
