import { setFlagsFromString } from 'node:v8';

/** The bytecode that a function runs before V8 looks at it again: Node 20's default, and sixty times that. */
const USUAL_BUDGET = 67584;
const PATIENT_BUDGET = 60 * USUAL_BUDGET;

/** For work that is over before optimised code has paid for its compiling, such as parsing or a trial run. */
export async function withLateOptimiser<T>(work: () => Promise<T>): Promise<T> {
  // Later versions have a quicker compiler, and complain of the flag.
  if (!process.versions.v8.startsWith('11.3.')) return work();
  setFlagsFromString(`--interrupt-budget=${PATIENT_BUDGET}`);
  try {
    return await work();
  } finally {
    setFlagsFromString(`--interrupt-budget=${USUAL_BUDGET}`);
  }
}
