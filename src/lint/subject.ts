import type { Bindings, Given } from '../graph/bindings.ts';
import type { ProgramGraph } from '../graph/graph.ts';
import type { Outline } from './outline.ts';

/** The program that the rules look at. It has compiled without error. */
export interface Subject {
  readonly graph: ProgramGraph;
  readonly given: Given;
  /** Missing if an input has no default and was not given, so that sizes are unknown. */
  readonly bindings?: Bindings;
  readonly outline: Outline;
}
