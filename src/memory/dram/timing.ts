import type { Device } from './device.ts';

export const READ = 0;
export const WRITE = 1;
export const ACTIVATE = 2;
export const PRECHARGE = 3;
const COMMANDS = 4;

/** `Math.max` for whole numbers, without a branch to mispredict. */
export function later(a: number, b: number): number {
  return (a + b + Math.abs(a - b)) * 0.5;
}

/** The least cycles from one command to the next, by how near the two are. */
interface Spacing {
  readonly next: number;
  readonly bank: number;
  readonly group: number;
  readonly rank: number;
  readonly otherRank: number;
}

/** For each command, what it holds back. */
function spacings(device: Device): Spacing[][] {
  const { tBurst, CL, CWL, tRTRS } = device;
  const sameKind = { group: Math.max(tBurst, device.tCCD_L), rank: Math.max(tBurst, device.tCCD_S) };
  const turnaround = CL + tBurst + tRTRS - CWL;
  const written = CWL + tBurst;
  const afterRead = [
    { next: READ, ...sameKind, otherRank: tBurst + tRTRS },
    { next: WRITE, group: turnaround, rank: turnaround, otherRank: turnaround },
    { next: PRECHARGE, bank: device.tRTP },
  ];
  const afterWrite = [
    {
      next: READ,
      group: written + device.tWTR_L,
      rank: written + device.tWTR_S,
      otherRank: written + tRTRS - CL,
    },
    { next: WRITE, ...sameKind, otherRank: tBurst },
    { next: PRECHARGE, bank: written + device.tWR },
  ];
  const afterActivate = [
    { next: READ, bank: device.tRCD },
    { next: WRITE, bank: device.tRCD },
    { next: ACTIVATE, group: device.tRRD_L, rank: device.tRRD_S },
    { next: PRECHARGE, bank: device.tRAS },
  ];
  const afterPrecharge = [{ next: ACTIVATE, bank: device.tRP }];
  return [afterRead, afterWrite, afterActivate, afterPrecharge].map((rules: Partial<Spacing>[]) =>
    rules.map(({ next = READ, bank = 0, group = 0, rank = 0, otherRank = 0 }) => ({
      next,
      bank,
      group,
      rank,
      otherRank,
    })),
  );
}

/** When each command may next go to each bank of one channel. */
export class CommandTiming {
  private readonly spacings: Spacing[][];
  private readonly bankReady: Float64Array;
  private readonly groupReady: Float64Array;
  private readonly groupOf: Int32Array;
  /** For each rank, a ring of the cycles at which its last four activates leave the tFAW window. */
  private readonly windowEnds: Float64Array;
  private readonly oldestActivate: Int32Array;

  constructor(private readonly device: Device) {
    const { ranks, groups, banks } = device;
    this.spacings = spacings(device);
    this.bankReady = new Float64Array(ranks * groups * banks * COMMANDS);
    this.groupReady = new Float64Array(ranks * groups * COMMANDS);
    this.groupOf = Int32Array.from({ length: ranks * groups * banks }, (_, bank) => bank / banks);
    this.windowEnds = new Float64Array(ranks * 4);
    this.oldestActivate = new Int32Array(ranks);
  }

  readyCycle(bank: number, command: number): number {
    const own = this.bankReady[bank * COMMANDS + command];
    const shared = this.groupReady[this.groupOf[bank] * COMMANDS + command];
    return later(own, shared);
  }

  holdBank(bank: number, command: number, untilCycle: number): void {
    const at = bank * COMMANDS + command;
    if (untilCycle > this.bankReady[at]) this.bankReady[at] = untilCycle;
  }

  record(bank: number, command: number, cycle: number): void {
    const { groups, ranks } = this.device;
    const ownGroup = this.groupOf[bank];
    const rank = (ownGroup / groups) | 0;
    const first = rank * groups;
    const spacings = this.spacings[command];
    for (let at = 0; at < spacings.length; at++) {
      const spacing = spacings[at];
      const { next } = spacing;
      if (spacing.bank > 0) this.holdBank(bank, next, cycle + spacing.bank);
      if (spacing.group > 0) this.holdGroups(ownGroup, ownGroup + 1, next, cycle + spacing.group);
      if (spacing.rank > 0) this.holdGroups(first, first + groups, next, cycle + spacing.rank);
      if (spacing.otherRank <= 0 || ranks === 1) continue;
      this.holdGroups(0, first, next, cycle + spacing.otherRank);
      this.holdGroups(first + groups, ranks * groups, next, cycle + spacing.otherRank);
    }
    if (command !== ACTIVATE) return;
    this.windowEnds[rank * 4 + this.oldestActivate[rank]] = cycle + this.device.tFAW;
    this.oldestActivate[rank] = (this.oldestActivate[rank] + 1) & 3;
    this.holdGroups(first, first + groups, ACTIVATE, this.windowEnds[rank * 4 + this.oldestActivate[rank]]);
  }

  private holdGroups(from: number, to: number, command: number, untilCycle: number): void {
    const { groupReady } = this;
    for (let at = from * COMMANDS + command; at < to * COMMANDS; at += COMMANDS)
      if (untilCycle > groupReady[at]) groupReady[at] = untilCycle;
  }
}
