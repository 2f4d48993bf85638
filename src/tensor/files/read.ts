import { readBytes, toUtf8 } from '../../io/read-file.ts';
import type { Tensor } from '../tensor.ts';
import { parseCsv } from './csv.ts';
import { parseMatrixMarket } from './matrix-market.ts';

export function readTensor(path: string): Tensor {
  const bytes = readBytes(path);
  return /\.csv(\.gz)?$/i.test(path) ? parseCsv(path, bytes) : parseMatrixMarket(path, toUtf8(bytes));
}
