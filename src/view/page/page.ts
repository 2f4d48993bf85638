import { browserAsset } from './assets.ts';
import { Markup, render, tag, type Content } from './markup.ts';
import { colourVariables } from './theme.ts';

export interface Page {
  readonly title: string;
  readonly body: Content;
  /** Our own CSS and JavaScript, never the user's text. Every page has those for tables and charts. */
  readonly styles?: readonly string[];
  readonly scripts?: readonly string[];
}

/** The browser itself then refuses any request, so that the page is offline by construction. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/** One HTML file that holds all that it needs. */
export function renderPage({ title, body, styles = [], scripts = [] }: Page): string {
  const style = [colourVariables(), browserAsset('page.css'), ...styles].join('\n');
  const head = tag(
    'head',
    {},
    tag('meta', { charset: 'utf-8' }),
    tag('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    tag('meta', { 'http-equiv': 'Content-Security-Policy', content: POLICY }),
    tag('link', { rel: 'icon', href: 'data:,' }),
    tag('title', {}, title),
    tag('style', {}, new Markup(style)),
  );
  const code = [browserAsset('page.js'), ...scripts].map((script) =>
    tag('script', {}, new Markup(script.replace(/<(?=\/script|!--)/gi, '\\x3c'))),
  );
  return `<!doctype html>\n${render(tag('html', { lang: 'en' }, head, tag('body', {}, body, code)))}\n`;
}

/** A headed part of a page. `definition` says what its figures mean, and in which units. */
export function section(title: string, definition: Content, ...content: Content[]): Markup {
  return tag('section', {}, tag('h2', {}, title), tag('p', { class: 'definition' }, definition), content);
}

/** Sets its parts side by side where there is room. */
export function columns(...parts: Content[]): Markup {
  return tag('div', { class: 'columns' }, parts);
}

export interface Figure {
  readonly label: string;
  readonly value: string;
  readonly definition: string;
}

/** A row of large numbers. */
export function keyFigures(figures: readonly Figure[]): Markup {
  const items = figures.map(({ label, value, definition }) =>
    tag('div', {}, tag('dt', {}, label), tag('dd', { class: 'value' }, value), tag('dd', {}, definition)),
  );
  return tag('dl', { class: 'key-figures' }, items);
}
