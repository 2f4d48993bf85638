import { fail, WeirError } from '../diagnostics/diagnostic.ts';
import { lineSpan } from '../diagnostics/span.ts';

export function isCompiled(path: string): boolean {
  return /\.json(\.gz)?$/i.test(path);
}

/**
 * A saved graph's form is checked when it is read, but its code is not type-checked again. So if one of `programs`
 * names a saved graph, an exception that would otherwise be our bug is laid to that file.
 */
export async function blamingGraphs<T>(
  programs: readonly unknown[],
  action: () => T | Promise<T>,
): Promise<T> {
  try {
    return await action();
  } catch (error) {
    const files = programs.filter((program) => typeof program === 'string').filter(isCompiled);
    if (files.length === 0 || error instanceof WeirError || !(error instanceof Error)) throw error;
    fail('bad-file', `the parts of ${files.join(' or ')} do not fit each other: ${error.message}`, {
      span: lineSpan(files[0], 1),
      help: 'Make it again with `weir compile`. If this stays, it is a bug in Weir: please report it.',
    });
  }
}
