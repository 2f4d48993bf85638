import { totalmem } from 'node:os';
import { pathToFileURL } from 'node:url';
import { fail } from '../diagnostics/diagnostic.ts';
import { weirDigest, workerPath, type Fingerprint } from './fingerprint.ts';
import { failureOf } from './measure.ts';
import type { Store } from './store.ts';
import type { Job, Limits, Outcome, Study } from './study.ts';
import type { Answer, Order } from './worker.ts';

/** All that it takes to run a sweep's jobs, here or on another machine. */
export interface Setup {
  readonly study: Study;
  readonly fingerprint: Fingerprint;
  readonly limits: Limits;
  readonly workers: number;
}

export interface Oversight {
  readonly signal?: AbortSignal;
  /** Is told how many of the jobs are still to do. */
  onProgress?(jobsLeft: number): void;
}

const MIB = 2 ** 20;
/** Weir's own code and tables need a heap of this size. */
const LEAST_HEAP_BYTES = 128 * MIB;
/** A simulation makes many short-lived objects, and a thread's default nursery is small. */
const NURSERY_MIB = 64;

/** Runs jobs on a pool of threads, and records each as it ends. It returns early when `signal` fires. */
export async function runInPool(
  jobs: readonly Job[],
  setup: Setup,
  store: Store,
  { signal, onProgress }: Oversight = {},
): Promise<void> {
  if (jobs.length === 0 || signal?.aborted) return;
  const { study, fingerprint, limits } = setup;
  if (weirDigest() !== fingerprint.weir) refuseChange('Weir');
  const threads = Math.min(setup.workers, jobs.length);
  const mostBytes = limits.bytes ?? Math.min(totalmem(), process.constrainedMemory() || Infinity) / threads;
  const { Piscina } = await import('piscina');
  const pool = new Piscina<Order, Answer>({
    filename: pathToFileURL(workerPath()).href,
    minThreads: threads,
    maxThreads: threads,
    resourceLimits: {
      maxOldGenerationSizeMb: Math.ceil(Math.max(LEAST_HEAP_BYTES, mostBytes) / MIB),
      maxYoungGenerationSizeMb: NURSERY_MIB,
    },
  });
  const onStart = new Map<string, () => void>();
  pool.on('message', (key: string) => onStart.get(key)?.());
  // A thread that dies between points is replaced, and has lost nothing.
  pool.on('error', () => {});

  const attempt = async (job: Job): Promise<Answer> => {
    const overtime = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const { seconds } = limits;
    if (seconds !== undefined)
      onStart.set(job.key, () => (timer = setTimeout(() => overtime.abort(), seconds * 1000)));
    try {
      return await pool.run({ job, study, fingerprint, mostBytes }, { signal: overtime.signal });
    } catch (error) {
      if (overtime.signal.aborted)
        return { status: 'time-limit', reason: `It ran for more than ${seconds} s. Raise --time-limit.` };
      return (error as NodeJS.ErrnoException).code === 'ERR_WORKER_OUT_OF_MEMORY'
        ? 'out of memory'
        : failureOf(error);
    } finally {
      onStart.delete(job.key);
      clearTimeout(timer);
    }
  };
  const outOfMemory: Outcome = {
    status: 'memory-limit',
    reason: `It needs more than ${Math.round(mostBytes / MIB)} MiB. Raise --memory-limit.`,
  };

  let [next, done, isOver] = [0, 0, false];
  const feedThread = async (): Promise<void> => {
    while (next < jobs.length) {
      const job = jobs[next++];
      const answer = await attempt(job);
      if (isOver) return;
      if (typeof answer === 'object' && 'changedFile' in answer) refuseChange(answer.changedFile);
      if (answer !== 'out of memory' && answer.status === 'bug' && weirDigest() !== fingerprint.weir)
        refuseChange('Weir');
      store.record(job, answer === 'out of memory' ? outOfMemory : answer);
      onProgress?.(jobs.length - ++done);
    }
  };
  try {
    const interruption = new Promise((resolve) => signal?.addEventListener('abort', resolve));
    if (!signal?.aborted)
      await Promise.race([Promise.all(Array.from({ length: threads }, feedThread)), interruption]);
  } finally {
    isOver = true;
    await pool.destroy();
  }
}

function refuseChange(what: string): never {
  fail('bad-file', `${what} has changed since the sweep began`, {
    help: 'Give the same command again. It redoes the points that the change concerns.',
  });
}
