import type { Position } from 'vscode-languageserver';
import { complete } from './completion.ts';
import { diagnose } from './diagnostics.ts';
import { hover } from './hover.ts';
import { Names } from './names.ts';
import type { OpenFile } from './places.ts';

export interface Question {
  readonly file: OpenFile;
  /** Changes whenever any file does. */
  readonly revision: number;
  readonly position: Position;
}

let latest: { key: string; names: Names | undefined } | undefined;

function namesOf({ file, revision }: Question): Names | undefined {
  const key = `${revision} ${file.uri}`;
  if (latest?.key !== key) latest = { key, names: Names.of(file) };
  return latest.names;
}

/** The questions whose answers need the program compiled. */
export const JOBS = {
  diagnose: ({ file }: Question) => diagnose(file),
  hover: (question: Question) => hover(question.file, namesOf(question), question.position),
  define: (question: Question) => namesOf(question)?.definitionAt(question.position),
  complete: ({ file, position }: Question) => complete(file, position),
};

export type JobName = keyof typeof JOBS;
