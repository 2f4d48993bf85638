import { seededRandom } from '../../tensor/generate.ts';
import type { Requester } from '../memory.ts';

/** Chooses what a full set gives up. */
export interface Replacement {
  onHit(frame: number, requester: Requester): void;
  onFill(frame: number, requester: Requester): void;
  victim(firstFrame: number, ways: number): number;
}

/** Evicts the line that was filled, or with `countsHits` used, longest ago. */
class Oldest implements Replacement {
  private readonly stamps: Float64Array;
  private count = 0;

  constructor(
    frames: number,
    private readonly countsHits: boolean,
  ) {
    this.stamps = new Float64Array(frames);
  }

  onHit(frame: number): void {
    if (this.countsHits) this.stamps[frame] = ++this.count;
  }

  onFill(frame: number): void {
    this.stamps[frame] = ++this.count;
  }

  victim(firstFrame: number, ways: number): number {
    const { stamps } = this;
    let oldest = firstFrame;
    for (let frame = firstFrame + 1; frame < firstFrame + ways; frame++)
      if (stamps[frame] < stamps[oldest]) oldest = frame;
    return oldest;
  }
}

function random(): Replacement {
  const draw = seededRandom(1);
  const ignore = (): void => undefined;
  return {
    onHit: ignore,
    onFill: ignore,
    victim: (firstFrame, ways) => firstFrame + Math.floor(draw() * ways),
  };
}

export const REPLACEMENTS: Readonly<Record<string, (frames: number) => Replacement>> = {
  lru: (frames) => new Oldest(frames, true),
  fifo: (frames) => new Oldest(frames, false),
  random,
};
