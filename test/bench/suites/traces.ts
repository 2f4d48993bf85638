import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { runWeir } from '../child/run.ts';
import { target } from '../measure.ts';

const BLOCK_LINES = 100_000;
const hex = (value: number, digits: number) => value.toString(16).padStart(digits, '0');
const word = (value: number) => `0x${hex(value, 16)}`;
/** A loop of four instructions walks 1 MiB again and again. */
const dataOf = (line: number) => 0x80100000 + ((line * 4) % 2 ** 20);
const pcOf = (line: number) => 0x80000000 + 4 * (line % 4);

const FORMATS: Record<string, { line: (at: number) => string; head?: string; tail?: string }> = {
  Spike: {
    line: (at) =>
      `core   0: 3 ${word(pcOf(at))} ` +
      [
        `(0x0005b503) x10 ${word(at)} mem ${word(dataOf(at))}`,
        `(0x00a5b423) mem ${word(dataOf(at) + 4)} ${word(at)}`,
        `(0x01058593) x11 ${word(dataOf(at) + 8)}`,
        '(0xfec59ae3)',
      ][at % 4],
  },
  Lackey: { line: (at) => (at % 4 === 1 ? ` L ${hex(dataOf(at) + 4, 8)},8` : `I  ${hex(pcOf(at), 8)},4`) },
  Weir: {
    head: 'weir-trace 1\n',
    line: (at) =>
      [
        `load 0x0 r2 r1 - 0x${hex(dataOf(at), 8)} 8`,
        'alu 0x4 r3 r3 r2',
        'alu 0x8 r1 r1 -',
        'branch 0xc - r1 - taken',
      ][at % 4],
    tail: 'end\n',
  },
};

/** The peak memory of a whole run, for a trace of 100,000 lines and one of 10 million. */
export function traces(isQuick: boolean) {
  const folder = mkdtempSync(join(tmpdir(), 'weir-'));
  const cases: [name: string, isPacked: boolean][] = [
    ['Weir', false],
    ['Spike', true],
    ['Spike', false],
    ['Lackey', true],
  ];
  try {
    for (const [name, isPacked] of isQuick ? cases.slice(0, 1) : cases) {
      const { line, head = '', tail = '' } = FORMATS[name];
      const pack = (text: string) => (isPacked ? gzipSync(text) : text);
      const block = pack(Array.from({ length: BLOCK_LINES }, (_, at) => `${line(at)}\n`).join(''));
      const [short, long] = [1, 100].map((blocks) => {
        const path = join(folder, 'trace');
        for (const part of [head, ...Array(blocks).fill(block), tail]) appendFileSync(path, part);
        const usage = runWeir('run', 'machines/l1l2', '--trace', path, '--json');
        rmSync(path);
        return usage;
      });
      const [from, to] = [short, long].map(({ megabytes }) => megabytes.toFixed(0));
      const rate = (100 * BLOCK_LINES) / long.seconds / 1e6;
      target(
        `${name}${isPacked ? ', gzipped' : ''}: peak memory for 10 million lines over 100,000`,
        `${(long.megabytes / short.megabytes).toFixed(2)} (${to} and ${from} MB; ${rate.toFixed(1)} million lines a second)`,
        'at most 1.2',
        long.megabytes <= 1.2 * short.megabytes,
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
