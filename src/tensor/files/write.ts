import { gzipSync } from 'node:zlib';
import { fail } from '../../diagnostics/diagnostic.ts';
import { writeWhole } from '../../io/write-file.ts';
import type { ElementName } from '../element-type.ts';
import type { Tensor } from '../tensor.ts';
import { printMatrixMarket } from './matrix-market.ts';

/** Chooses the format by the file's ending, so that a bad name is refused before a long run. */
export function tensorWriter(path: string): (tensor: Tensor, element: ElementName) => void {
  if (!/\.mtx(\.gz)?$/i.test(path)) {
    fail('bad-parameter', `cannot tell which format to write to ${path}`, {
      help: 'End the name with .mtx or .mtx.gz.',
    });
  }
  return (tensor, element) => {
    const chunks = printMatrixMarket(tensor, element);
    writeWhole(
      path,
      /\.gz$/i.test(path) ? gzipSync(Buffer.concat([...chunks].map((text) => Buffer.from(text)))) : chunks,
    );
  };
}
