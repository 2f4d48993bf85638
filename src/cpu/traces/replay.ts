import { fail } from '../../diagnostics/diagnostic.ts';
import type { TraceSource } from '../trace.ts';
import { readTrace, type TraceFile } from './open.ts';

/** Runs a recorded trace in place of `host`. Its traffic is counted for `hostOwner`. */
export function replayTrace(trace: TraceFile, hostOwner: number): TraceSource {
  const refuse = (): never =>
    fail('bad-file', 'this trace has matrix instructions', { help: 'Give a trace of scalar instructions.' });
  return (batch) =>
    readTrace(trace, batch, { access: (record) => (record.owner = hostOwner), issue: refuse, rocc: refuse });
}
