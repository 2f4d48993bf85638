import { readBytes, toUtf8 } from '../../io/read-file.ts';
import type { Tensor } from '../tensor.ts';
import { parseMatrixMarket } from './matrix-market.ts';

export function readTensor(path: string): Tensor {
  return parseMatrixMarket(path, toUtf8(readBytes(path)));
}
