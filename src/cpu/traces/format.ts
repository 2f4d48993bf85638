import type { Leaf } from '../../graph/primitives/primitive.ts';
import type { Pause, TraceBatch, TraceRecord } from '../trace.ts';
import type { Lines } from './lines.ts';

/** No processor moves more in one access. */
export const MOST_ACCESS_BYTES = 2 ** 16;

/** A RoCC instruction with the values of its source registers, in 32-bit halves. */
export interface RoccCommand {
  /** From 0 to 3, for custom-0 to custom-3. */
  readonly custom: number;
  readonly funct: number;
  readonly rs1: readonly [low: number, high: number];
  readonly rs2: readonly [low: number, high: number];
}

/** What gives a trace's addresses and instructions their meaning: a program, or a count of them. */
export interface TraceTarget {
  /** Completes a load or store, whose address is set. `tensor` is the name that the trace gives, if any. */
  access(record: TraceRecord, tensor?: string): void;
  /** Completes a matrix instruction. */
  issue(record: TraceRecord, name: string, operands: readonly Leaf[]): void;
  /** Completes a RoCC instruction, and may add more records behind it. */
  rocc(record: TraceRecord, command: RoccCommand): void;
}

export interface LineParser {
  /** Adds the current line's instructions to the batch, and tells if the core must catch up after them. */
  parse(): Pause | undefined;
  /** Called after the last line. */
  finish?(): void;
}

export interface TraceFormat {
  readonly name: string;
  readonly title: string;
  /** Matches a line that only this format has, among a file's first. */
  readonly signature: RegExp;
  parser(lines: Lines, batch: TraceBatch, target: TraceTarget): LineParser;
}
