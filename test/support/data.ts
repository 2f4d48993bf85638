import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';

/** Tests that need other people's files go in `describe.skipIf(!DATA)`. */
export const DATA = process.env.WEIR_DATA;

export function dataPath(...parts: string[]) {
  return join(DATA!, ...parts);
}

export function readTable(path: string): Record<string, string>[] {
  return parse(readFileSync(path), { columns: true, skip_empty_lines: true, bom: true });
}
