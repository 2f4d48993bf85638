import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type * as Playwright from 'playwright-core';

// Playwright finds its own files by their paths, so it must stay out of the bundle of `npm run figures`.
const { chromium }: typeof Playwright = createRequire(import.meta.url)('playwright-core');

/** Starts the Chromium that is on the PATH. */
export function launchChromium() {
  const executablePath = spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout.trim();
  if (!executablePath) throw new Error('Install the package `chromium`.');
  return chromium.launch({ executablePath });
}

/** Opens a file at laptop width. `problems` gathers its console errors, its exceptions and its requests. */
export async function openPage(
  browser: Playwright.Browser,
  path: string,
  colorScheme: 'light' | 'dark' = 'light',
) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme });
  const url = pathToFileURL(path).href;
  const problems: string[] = [];
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => request.url() !== url && problems.push(`requested ${request.url()}`));
  await page.goto(url);
  return { page, problems };
}
