import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { chromium, type Browser } from 'playwright-core';

/** Starts the Chromium that is on the PATH. */
export function launchChromium() {
  const executablePath = spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout.trim();
  if (!executablePath) throw new Error('Install the package `chromium`.');
  return chromium.launch({ executablePath });
}

/** Opens a file at laptop width. `problems` gathers its console errors, its exceptions and its requests. */
export async function openPage(browser: Browser, path: string, colorScheme: 'light' | 'dark' = 'light') {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme });
  const url = pathToFileURL(path).href;
  const problems: string[] = [];
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => request.url() !== url && problems.push(`requested ${request.url()}`));
  await page.goto(url);
  return { page, problems };
}
