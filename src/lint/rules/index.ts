import type { Rule } from '../rule.ts';
import { tokenlessLoop } from './tokenless-loop.ts';
import { unusedParameter } from './unused-parameter.ts';
import { unusedStream } from './unused-stream.ts';
import { unusedTensor } from './unused-tensor.ts';
import { unwrittenOutput } from './unwritten-output.ts';

export const RULES: readonly Rule[] = [
  unusedParameter,
  unusedTensor,
  unusedStream,
  unwrittenOutput,
  tokenlessLoop,
];
