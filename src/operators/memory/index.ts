import type { Operator } from '../operator.ts';
import { Gather } from './gather.ts';
import { LoadBitmaps } from './load-bitmaps.ts';
import { LoadBlocks } from './load-blocks.ts';
import { Load } from './load.ts';
import { Replay } from './replay.ts';
import { ReplayStreams } from './replay-streams.ts';
import { Spill } from './spill.ts';
import { StoreBlocks } from './store-blocks.ts';
import { Store } from './store.ts';
import { Update } from './update.ts';

export const MEMORY: readonly Operator[] = [
  Load,
  Gather,
  Store,
  Update,
  Replay,
  ReplayStreams,
  LoadBlocks,
  LoadBitmaps,
  StoreBlocks,
  Spill,
];
