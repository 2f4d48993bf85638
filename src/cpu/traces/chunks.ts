import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { Gunzip } from 'fflate';
import { fail } from '../../diagnostics/diagnostic.ts';
import { systemReason } from '../../io/read-file.ts';

/** Pieces of a file. Each is valid only until the next is asked for. */
export type Chunks = Generator<Uint8Array, void, void>;

const CHUNK_BYTES = 2 ** 16;
/** Deflate can expand a thousandfold, so it is fed in small pieces. */
const PACKED_CHUNK_BYTES = 2 ** 12;
const GZIP_TRAILER_BYTES = 8;

/** Streams a text file as UTF-8, whether it is plain or gzipped, and whatever its encoding. */
export function* textChunks(path: string): Chunks {
  const [first, second] = bytesAt(path, 0, 2);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let isFirst = true;
  for (let chunk of first === 0x1f && second === 0x8b ? unpackedChunks(path) : fileChunks(path)) {
    if (isFirst) {
      const [a, b, c] = chunk;
      if (a === 0xef && b === 0xbb && c === 0xbf) chunk = chunk.subarray(3);
      else if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0)) decoder = new TextDecoder('utf-16le');
      else if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0)) decoder = new TextDecoder('utf-16be');
      isFirst = false;
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
}

export function* fileChunks(path: string, chunkBytes = CHUNK_BYTES): Chunks {
  const buffer = new Uint8Array(chunkBytes);
  for (let position = 0; ; position += chunkBytes) {
    const count = readAt(path, position, buffer);
    if (count > 0) yield count === chunkBytes ? buffer : buffer.subarray(0, count);
    if (count < chunkBytes) return;
  }
}

function* unpackedChunks(path: string): Chunks {
  const refuse = (reason: string): never =>
    fail('bad-file', `${path} is a damaged gzip file: ${reason}`, {
      help: 'It may be cut short. Fetch or pack it again.',
    });
  const pieces: Uint8Array[] = [];
  let checksum = 0;
  const gunzip = new Gunzip((piece) => {
    if (piece.length === 0) return;
    checksum = crc32(piece, checksum);
    pieces.push(piece);
  });
  // The library leaves the checksum to us. A file may hold several members, each with its own.
  const memberEnds: [position: number, checksum: number][] = [];
  gunzip.onmember = (position) => {
    memberEnds.push([position, checksum]);
    checksum = 0;
  };
  const { size } = statSync(path);
  let position = 0;
  for (const chunk of fileChunks(path, PACKED_CHUNK_BYTES)) {
    position += chunk.length;
    try {
      gunzip.push(chunk.slice(), position >= size);
    } catch (error) {
      refuse((error as Error).message);
    }
    if (position >= size) memberEnds.push([size, checksum]);
    for (const [end, expected] of memberEnds.splice(0)) {
      if (bytesAt(path, Math.max(0, end - GZIP_TRAILER_BYTES), 4).readUInt32LE() !== expected)
        refuse('its checksum is wrong');
    }
    yield* pieces.splice(0);
  }
}

function bytesAt(path: string, position: number, count: number): Buffer {
  const bytes = Buffer.alloc(count);
  readAt(path, position, bytes);
  return bytes;
}

/** Opens the file anew each time, so that a run that is given up leaves nothing open. */
function readAt(path: string, position: number, buffer: Uint8Array): number {
  let descriptor: number | undefined;
  try {
    if (position > 0 || isOrdinary(path)) {
      descriptor = openSync(path, 'r');
      return readSync(descriptor, buffer, 0, buffer.length, position);
    }
  } catch (error) {
    fail('missing-file', `cannot read ${path}: ${systemReason(error)}`, { help: 'Check the path.' });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  fail('missing-file', `cannot read ${path}: it is a pipe or a device`, {
    help: 'Save the trace in a file first. It may be gzipped.',
  });
}

function isOrdinary(path: string): boolean {
  const stats = statSync(path);
  return stats.isFile() || stats.isDirectory();
}
