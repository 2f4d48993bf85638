import { fail } from '../../diagnostics/diagnostic.ts';
import { plural, suggestChoice } from '../../diagnostics/suggest.ts';
import type { Argument } from './values.ts';

/** Pairs a call's arguments with parameter names: first those without a label, in order, then the others. */
export function matchArguments(
  callee: string,
  names: readonly string[],
  args: readonly Argument[],
): Map<string, Argument> {
  const matched = new Map<string, Argument>();
  const positional = args.filter(({ label }) => !label);
  if (positional.length > names.length) {
    fail(
      'unknown-setting',
      `${callee} takes ${plural(names.length, 'argument')}, but is given ${positional.length}`,
      {
        span: positional[names.length].span,
        help: names.length > 0 ? `It takes: ${names.join(', ')}.` : 'Remove them.',
      },
    );
  }
  positional.forEach((argument, at) => matched.set(names[at], argument));
  for (const argument of args) {
    if (!argument.label) continue;
    const { name, span } = argument.label;
    if (!names.includes(name))
      fail('unknown-setting', `${callee} has no \`${name}\``, { span, help: suggestChoice(name, names) });
    if (matched.has(name))
      fail('duplicate-name', `\`${name}\` is given twice`, { span, help: 'Remove one.' });
    matched.set(name, argument);
  }
  return matched;
}

export function refuseMissing(callee: string, name: string, summary = ''): never {
  fail('missing-argument', `${callee} needs \`${name}\``, { help: `Add it to the call. ${summary}`.trim() });
}

/** The arguments of a built-in function, in order. Names that end in `?` may be left out. */
export function orderedArguments(
  callee: string,
  names: readonly string[],
  args: readonly Argument[],
): Argument[] {
  const bare = names.map((name) => name.replace('?', ''));
  const matched = matchArguments(callee, bare, args);
  return bare.map(
    (name, at) => matched.get(name) ?? (names[at].endsWith('?') ? ABSENT : refuseMissing(callee, name)),
  );
}

export const ABSENT: Argument = {
  value: { kind: 'nothing' },
  span: { file: '', line: 0, column: 0, endLine: 0, endColumn: 0 },
};
