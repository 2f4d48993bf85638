import { existsSync, statSync } from 'node:fs';
import { recogniseTrace } from '../../cpu/traces/open.ts';
import { summarizeTrace } from '../../cpu/traces/summary.ts';
import { describeTensor } from '../../tensor/describe.ts';
import { hasTensorEnding } from '../../tensor/files/read.ts';
import { generate } from '../../tensor/generate.ts';
import { openSource } from '../../tensor/source.ts';
import { showTensor, showTrace } from '../../view/inspection.ts';
import { EXIT, printJson } from '../terminal.ts';

const INSPECTION_FORMAT = 1;

export function inspect(file: string, { json }: { readonly json?: boolean }): number {
  const trace =
    existsSync(file) && statSync(file).isFile() && !hasTensorEnding(file) ? recogniseTrace(file) : undefined;
  if (trace) {
    const summary = summarizeTrace(trace);
    const { format, instructions, mix, matrixInstructions } = summary;
    if (json)
      printJson({
        format: INSPECTION_FORMAT,
        kind: 'trace',
        fileFormat: format,
        instructions,
        mix,
        matrixInstructions,
      });
    else process.stdout.write(showTrace(file, summary));
    return EXIT.done;
  }
  const source = openSource(file);
  const [tensor, fileFormat] =
    source.kind === 'values'
      ? [source.tensor, source.format]
      : [generate({ ...source.spec, seed: source.spec.seed ?? 1 }, 'f32'), 'generated'];
  if (json) printJson({ format: INSPECTION_FORMAT, kind: 'tensor', fileFormat, ...describeTensor(tensor) });
  else process.stdout.write(showTensor(`${file} (${fileFormat})`, tensor));
  return EXIT.done;
}
