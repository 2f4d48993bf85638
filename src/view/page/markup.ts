/** HTML or SVG that is safe to include as it is. Any plain string is text, and is escaped. */
export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];
export type Attributes = Readonly<Record<string, string | number | false | undefined>>;

const VOID_TAGS = new Set(['meta', 'link', 'br']);

/** XML refuses most control characters even as entities, so they become a replacement mark. */
function escapeText(text: string): string {
  return text
    .replace(/[^\P{Cc}\t\n]|[\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function render(content: Content): string {
  if (content === undefined || content === false) return '';
  if (content instanceof Markup) return content.source;
  return typeof content === 'object' ? content.map(render).join('') : escapeText(String(content));
}

/** A coordinate, to a hundredth of a pixel. */
export function rounded(value: number): number {
  return Math.round(value * 100) / 100;
}

/** An element of HTML or SVG. An attribute that is `false` or `undefined` is left out. */
export function tag(name: string, attributes: Attributes = {}, ...children: Content[]): Markup {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined || value === false
      ? ''
      : ` ${key}="${typeof value === 'number' ? rounded(value) : escapeText(value)}"`,
  );
  const opening = `<${name}${written.join('')}>`;
  return new Markup(VOID_TAGS.has(name) ? opening : `${opening}${render(children)}</${name}>`);
}

/** Joins the class names that apply. */
export function classes(...names: (string | false | undefined)[]): string {
  return names.filter(Boolean).join(' ');
}

/** Data for a page's script. With `<` spelled out, no text in it can end the element. */
export function jsonScript(value: unknown): Markup {
  const json = JSON.stringify(value).replaceAll('<', '\\u003c');
  return tag('script', { type: 'application/json' }, new Markup(json));
}
