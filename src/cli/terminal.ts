import type { Diagnostic, Sources } from '../diagnostics/diagnostic.ts';
import { printDiagnostic } from '../diagnostics/print.ts';

export const EXIT = {
  done: 0,
  fault: 1,
  usage: 2,
  stopped: 3,
  wrongOutput: 4,
  bug: 70,
  interrupted: 130,
} as const;

export function printDiagnostics(diagnostics: readonly Diagnostic[], sources: Sources): void {
  const colour = process.stderr.isTTY && !process.env.NO_COLOR;
  for (const diagnostic of diagnostics)
    process.stderr.write(`${printDiagnostic(diagnostic, sources, colour)}\n\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}
