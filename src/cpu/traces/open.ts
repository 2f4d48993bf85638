import { fail, locate } from '../../diagnostics/diagnostic.ts';
import type { Pause, TraceBatch } from '../trace.ts';
import { ADDRESSES, RequestParser, type TimedRequest } from './addresses.ts';
import type { TraceFormat, TraceTarget } from './format.ts';
import { LACKEY } from './lackey.ts';
import { Lines } from './lines.ts';

const FORMATS: readonly TraceFormat[] = [LACKEY, ADDRESSES];
/** Room for titles, commentary and a program's own output before the first instruction. */
const MOST_OPENING_LINES = 200;

/** A trace whose format is known. Each reading streams it from the start. */
export interface TraceFile {
  readonly path: string;
  readonly format: TraceFormat;
}

/** Tells a trace by its content. Any other file gives undefined. */
export function recogniseTrace(path: string): TraceFile | undefined {
  const lines = new Lines(path);
  for (let count = 0; count < MOST_OPENING_LINES && lines.next(); count++) {
    const text = lines.rest();
    const format = FORMATS.find(({ signature }) => signature.test(text));
    if (format) return { path, format };
  }
  return undefined;
}

export function openTrace(path: string): TraceFile {
  return (
    recogniseTrace(path) ??
    fail('bad-file', `${path} is not a trace in a format that Weir knows`, {
      help: `Give one of these, plain or gzipped: ${FORMATS.map(({ title }) => title).join(', ')}.`,
    })
  );
}

/** Streams a trace's instructions through `batch`. */
export function* readTrace(
  { path, format }: TraceFile,
  batch: TraceBatch,
  target: TraceTarget,
): Generator<Pause, void, void> {
  const lines = new Lines(path);
  const parser = format.parser(lines, batch, target);
  // A plain function, because loops inside generators are optimised late.
  const fillBatch = (): Pause | undefined => {
    while (lines.next()) {
      const pause = parser.parse();
      if (pause !== undefined || batch.isFull) return pause ?? 'more';
    }
    parser.finish?.();
    return undefined;
  };
  try {
    for (let pause = fillBatch(); pause !== undefined; pause = fillBatch()) yield pause;
  } catch (error) {
    throw lines.number > 0 ? locate(error, lines.span) : error;
  }
}

/** Streams the requests of an address trace. The object that it yields is reused. */
export function* readRequests({ path, format }: TraceFile): Generator<Readonly<TimedRequest>, void, void> {
  if (format !== ADDRESSES) {
    fail('bad-file', `${path} is a ${format.title}, and this program replays an address trace`, {
      help: 'Give lines of `0xADDRESS READ|WRITE CYCLE`.',
    });
  }
  const lines = new Lines(path);
  const requests = new RequestParser(lines);
  while (lines.next()) {
    const request = requests.parse();
    if (request) yield request;
  }
}
