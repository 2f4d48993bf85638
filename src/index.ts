import { analyze as analyzeGraph } from './analyze/analyze.ts';
import { withDepthCure } from './analyze/depth-cure.ts';
import { reportAnalysis, type AnalysisReport } from './analyze/report.ts';
import { attachSources, fail, WeirError, type Diagnostic } from './diagnostics/diagnostic.ts';
import { suggestChoice } from './diagnostics/suggest.ts';
import type { Given } from './graph/bindings.ts';
import type { ProgramGraph } from './graph/graph.ts';
import { lintGraph, lintProgram } from './lint/lint.ts';
import { bind, hasAllInputs, openProgram } from './simulate/compile.ts';
import type { Report } from './simulate/report.ts';
import { Simulation } from './simulate/simulation.ts';
import { openSource, type TensorSource } from './tensor/source.ts';
import { toDense, type Tensor } from './tensor/tensor.ts';
import { checkWellFormed } from './tensor/well-formed.ts';
import { describeGraph } from './view/drawing/describe.ts';
import { drawDot } from './view/drawing/dot.ts';
import { drawingPage, svgFile } from './view/drawing/draw.ts';

/* The public API. All else in `src/` may change freely. */

export { toDense, WeirError };
export type { AnalysisReport, Diagnostic, ProgramGraph, Report, Tensor };

/** A `.weir` file, a compiled `.json` graph, the name of a bundled program, or what `compile` gave. */
export type Program = string | ProgramGraph;

export interface ProgramOptions {
  /** As after `-p`. A quantity is text with its unit, such as `'32 KiB'`. */
  readonly params?: Readonly<Record<string, string | number | boolean>>;
  /** Tensors, or sources as after `-i`. */
  readonly inputs?: Readonly<Record<string, string | Tensor>>;
}

export interface SimulateOptions extends ProgramOptions {
  /** Gives the same cycles, but no outputs and no check. */
  readonly timingOnly?: boolean;
  readonly maxCycles?: number;
}

export interface DrawOptions extends ProgramOptions {
  readonly format?: 'svg' | 'html' | 'dot';
  readonly direction?: 'down' | 'right';
}

export interface Run {
  /** What `weir run --json` prints. */
  readonly report: Report;
  /** Empty unless the run finished and computed values. */
  readonly outputs: Readonly<Record<string, Tensor>>;
  /** Why the run stopped early, or which outputs are wrong. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Checks a program and gives its graphology graph. */
export async function compile(program: string, options: ProgramOptions = {}): Promise<ProgramGraph> {
  return withGraph(program, options, async (graph, given) => {
    if (hasAllInputs(graph, given)) bind(graph, given);
    return graph;
  });
}

/** Runs a program. A deadlock, `maxCycles` and a wrong output are reported in the result, and not thrown. */
export async function simulate(program: Program, options: SimulateOptions = {}): Promise<Run> {
  const { timingOnly, maxCycles } = options;
  if (maxCycles !== undefined && !(Number.isSafeInteger(maxCycles) && maxCycles >= 1))
    fail('bad-option', `\`maxCycles\` cannot be ${maxCycles}`, {
      help: 'Give a whole number, at least 1.',
    });
  return withGraph(program, options, async (graph, given) => {
    const simulation = new Simulation(graph, { ...given, timingOnly, maxCycles });
    simulation.advance();
    const { report, outputs, diagnostics } = withDepthCure(simulation.finish(), simulation.system, given);
    return { report, outputs: Object.fromEntries(outputs), diagnostics };
  });
}

/** A program's errors and warnings. Its faults are returned, and not thrown. */
export async function lint(program: Program, options: ProgramOptions = {}): Promise<readonly Diagnostic[]> {
  try {
    const given = givenBy(options);
    const result =
      typeof program === 'string' ? await lintProgram(program, given) : lintGraph(program, given);
    return result.diagnostics;
  } catch (error) {
    if (error instanceof WeirError) return error.diagnostics;
    throw error;
  }
}

/** What `weir analyze --json` prints. */
export async function analyze(program: Program, options: ProgramOptions = {}): Promise<AnalysisReport> {
  return withGraph(program, options, async (graph, given) => {
    return reportAnalysis(analyzeGraph(graph, given), false);
  });
}

/** The text of a drawing, in SVG unless `format` says otherwise. */
export async function draw(program: Program, options: DrawOptions = {}): Promise<string> {
  const { format = 'svg', direction = 'down' } = options;
  const formats = { svg: svgFile, html: drawingPage, dot: drawDot };
  checkChoice('format', format, Object.keys(formats));
  checkChoice('direction', direction, ['down', 'right']);
  return withGraph(program, options, async (graph, given) => {
    const title = typeof program === 'string' ? program : graph.getAttribute('file');
    try {
      return await formats[format](describeGraph(graph, bind(graph, given), { title, direction }));
    } catch (error) {
      throw attachSources(error, graph.getAttribute('sources'));
    }
  });
}

/** Reads a tensor file, with any modifiers, as after `-i`. */
export function readTensor(file: string): Tensor {
  const source = openSource(file);
  if (source.kind === 'values' && !source.isQuantised) return source.tensor;
  fail('bad-option', `the values of \`${file}\` depend on the type of the input that takes them`, {
    help: 'Pass this text itself in `inputs`.',
  });
}

async function withGraph<T>(
  program: Program,
  options: ProgramOptions,
  use: (graph: ProgramGraph, given: Given) => Promise<T>,
): Promise<T> {
  const given = givenBy(options);
  return use(typeof program === 'string' ? await openProgram(program, given) : program, given);
}

function givenBy({ params = {}, inputs = {} }: ProgramOptions): Given {
  const textOf = (value: unknown): string => (value === Infinity ? 'unlimited' : String(value));
  return {
    params: new Map(Object.entries(params).map(([name, value]) => [name, textOf(value)])),
    inputs: new Map(Object.entries(inputs).map(([name, input]) => [name, sourceOf(name, input)])),
  };
}

function sourceOf(name: string, input: string | Tensor): TensorSource {
  if (typeof input === 'string') return openSource(input);
  checkWellFormed(name, input);
  return { kind: 'values', tensor: input, origin: `inputs.${name}` };
}

function checkChoice(name: string, value: string, choices: string[]): void {
  if (!choices.includes(value))
    fail('bad-option', `\`${name}\` cannot be \`${value}\``, { help: suggestChoice(value, choices) });
}
