import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const withoutBlocks = (markdown: string) => markdown.replace(/^ *```[^]*?^ *```$/gm, '');

/** As GitHub makes them from the headings. */
function anchorsOf(page: string) {
  const headings = withoutBlocks(readFileSync(page, 'utf8')).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function deadLinks(page: string, markdown = readFileSync(page, 'utf8')) {
  const prose = withoutBlocks(markdown).replace(/`[^`]*`/g, '');
  return (prose.match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []).filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path === '' ? page : join(dirname(page), path);
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
}

const pages = readdirSync('docs', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'))
  .map((name) => join('docs', name));

test.each(['README.md', ...pages])('the links of %s lead somewhere', (page) => {
  expect(deadLinks(page)).toEqual([]);
});

test('a missing file and a missing anchor are noticed', () => {
  const markdown = '[`a`](lost.md), [b](timing.md#lost), [c](#lost), [d](timing.md#where-a-nodes-time-goes)';
  expect(deadLinks('docs/lint.md', markdown)).toEqual(['lost.md', 'timing.md#lost', '#lost']);
});
