import { tokenMatcher, type IToken } from 'chevrotain';
import type { Position } from 'vscode-languageserver';
import { lexer, Name } from '../../grammar/tokens.ts';
import type { OpenFile } from './places.ts';

/** What surrounds a position. It needs only tokens, so it works in text that does not parse. */
export interface Cursor {
  readonly tokens: readonly IToken[];
  /** The word that the cursor touches. */
  readonly word?: IToken;
  readonly previous?: IToken;
  readonly next?: IToken;
  /** The name of the call at the start of whose argument the cursor is. */
  readonly callee?: string;
  readonly lineBefore: string;
  readonly isInComment: boolean;
}

export function cursorAt({ text }: OpenFile, { line, character }: Position): Cursor {
  const lines = text.split('\n');
  const lineBefore = (lines[line] ?? '').slice(0, character);
  const lineOffset = lines.slice(0, line).reduce((sum, { length }) => sum + length + 1, 0);
  const offset = lineOffset + lineBefore.length;
  const { tokens, groups } = lexer.tokenize(text);
  const word = tokens.find(
    ({ image, startOffset }) =>
      /^[a-z_]/i.test(image) && startOffset <= offset && offset <= startOffset + image.length,
  );
  const before = tokens.filter(({ startOffset }) => startOffset < (word?.startOffset ?? offset));
  return {
    tokens,
    word,
    previous: before.at(-1),
    next: tokens.at(before.length + (word ? 1 : 0)),
    callee: ['(', ','].includes(before.at(-1)?.image ?? '') ? openCall(before) : undefined,
    lineBefore,
    isInComment: groups.comments.some(({ startOffset }) => lineOffset <= startOffset && startOffset < offset),
  };
}

function openCall(before: readonly IToken[]): string | undefined {
  let depth = 0;
  for (let at = before.length - 1; at > 0; at--) {
    const { image } = before[at];
    if (')]}'.includes(image)) depth++;
    if (!'([{'.includes(image) || depth-- > 0) continue;
    return image === '(' && tokenMatcher(before[at - 1], Name) ? before[at - 1].image : undefined;
  }
  return undefined;
}
