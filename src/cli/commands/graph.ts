import { writeWhole } from '../../io/write-file.ts';
import { attachSources } from '../../diagnostics/diagnostic.ts';
import { bind, openProgram } from '../../simulate/compile.ts';
import { describeGraph } from '../../view/drawing/describe.ts';
import type { Diagram, Direction } from '../../view/drawing/diagram.ts';
import { drawDot } from '../../view/drawing/dot.ts';
import { drawingPage, svgFile } from '../../view/drawing/draw.ts';
import { openGiven, type ProgramOptions } from '../options.ts';
import { EXIT } from '../terminal.ts';

export interface GraphOptions extends ProgramOptions {
  readonly output: string;
  readonly direction: Direction;
}

export async function graph(program: string, options: GraphOptions): Promise<number> {
  const { output, direction } = options;
  const given = openGiven(options);
  const compiled = await openProgram(program, given);
  let diagram: Diagram;
  try {
    diagram = describeGraph(compiled, bind(compiled, given), { title: program, direction });
  } catch (error) {
    throw attachSources(error, compiled.getAttribute('sources'));
  }
  const draw = /\.svg$/i.test(output) ? svgFile : /\.dot$/i.test(output) ? drawDot : drawingPage;
  writeWhole(output, await draw(diagram));
  return EXIT.done;
}
