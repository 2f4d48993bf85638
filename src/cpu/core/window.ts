import { EventHeap } from '../../engine/event-heap.ts';
import type { CoreSpec } from '../definition.ts';
import { Kind, NO_REGISTER, type TraceRecord } from '../trace.ts';
import { Cause, CauseTally } from '../wall.ts';
import { Entry, UNKNOWN } from './entry.ts';
import { FrontEnd } from './front-end.ts';
import { InOrderSlots, InOrderStage, later, unitsByKind, whole, type Unit } from './units.ts';

const FORWARDING_WORDS = 256;
const CAUSE_OF_KIND = Object.values(Kind).map((kind) =>
  kind === Kind.load
    ? Cause.load
    : kind === Kind.divide || kind === Kind.floatDivide
      ? Cause.divide
      : Cause.scalar,
);

/**
 * The reorder buffer. An instruction's times follow in one pass from those of its sources. Only a load's answer is
 * not known at once, so what depends on it waits, and the rest runs on.
 */
export class InstructionWindow {
  /** Loads to send and late answers to take in, by cycle. The number is the instruction's sequence number. */
  readonly events = new EventHeap();
  readonly frontEnd: FrontEnd;
  readonly causes = new CauseTally();
  dispatched = 0;
  lastCommitCycle = -1;
  private committed = 0;
  /** The places in `entries` of the next instruction and of the oldest. */
  private tail = 0;
  private head = 0;
  private earliestDispatchCycle = 0;
  private holdCause: number = Cause.scalar;
  /** A mispredicted branch whose time is not known yet. */
  private redirect: Entry | undefined;
  /** Instructions that do not know yet when they will issue. Their `issueCycles` are Infinity. */
  private unscheduled = 0;
  private readonly issueCycles: Float64Array;
  /** At least this many more fit in the issue queue. It is counted anew only when that runs out. */
  private issueRoom = 0;
  private readonly issueQueueSize: number;
  private readonly isInOrder: boolean;
  private readonly flushPenaltyCycles: number;
  private readonly loadSlots: InOrderSlots;
  private readonly storeSlots: InOrderSlots;
  private readonly entries: Entry[];
  /** When each register is ready. While that is not known, it holds the complement of its writer's place. */
  private registers: number[] = [];
  /** The latest store to each word, by its address's low bits. */
  private readonly stores = new Float64Array(FORWARDING_WORDS).fill(-1);
  private readonly dispatchStage: InOrderStage;
  private readonly commitStage: InOrderStage;
  private readonly units: readonly Unit[];

  constructor(spec: CoreSpec, onLateAnswer: () => void) {
    this.issueCycles = new Float64Array(spec.window);
    this.issueQueueSize = whole(Math.min(spec.issueQueue, 2 ** 30));
    this.isInOrder = spec.inOrder;
    this.flushPenaltyCycles = whole(spec.flushPenalty);
    this.frontEnd = new FrontEnd(spec);
    this.loadSlots = new InOrderSlots(spec.loadQueue);
    this.storeSlots = new InOrderSlots(spec.storeQueue);
    this.entries = Array.from({ length: spec.window }, (_, place) => {
      const entry: Entry = new Entry(
        place,
        (cycle) => (this.events.push(cycle, entry.sequence), onLateAnswer()),
      );
      return entry;
    });
    this.dispatchStage = new InOrderStage(spec.width);
    this.commitStage = new InOrderStage(spec.width);
    this.units = unitsByKind(spec);
  }

  /** Whether it is known when an instruction of this kind can be dispatched, the issue queue aside. */
  canTake(kind: number): boolean {
    if (this.dispatched - this.committed === this.entries.length || this.redirect) return false;
    if (this.isInOrder && this.unscheduled > 0) return false;
    return kind === Kind.load ? this.loadSlots.hasRoom : kind !== Kind.store || this.storeSlots.hasRoom;
  }

  /** When a fetch that misses is sent: once the instruction could be dispatched. `canTake` must hold. */
  missCycle(kind: number): number {
    const lastIssueCycle = this.isInOrder ? (this.issueCycles.at(this.tail - 1) ?? 0) : 0;
    return later(this.roomCycle(kind), lastIssueCycle);
  }

  private roomCycle(kind: number): number {
    const slots = kind === Kind.load ? this.loadSlots : kind === Kind.store ? this.storeSlots : undefined;
    return slots ? later(this.nextDispatchCycle, slots.freeCycle) : this.nextDispatchCycle;
  }

  private get nextDispatchCycle(): number {
    return this.dispatchStage.earliest(
      later(this.entries[this.tail].commitCycle + 1, this.earliestDispatchCycle),
    );
  }

  /**
   * Holds dispatch until the issue queue has room, and gives 0. If a load's answer could still make room sooner
   * than is known, it gives the cycle up to which the core must first have caught up.
   */
  makeRoomToIssue(kind: number, caughtUpCycle: number): number {
    if (this.issueRoom > 0) return 0;
    const { issueCycles } = this;
    const cycle = this.roomCycle(kind);
    let waiting = 0;
    let firstCycle = Infinity;
    for (let at = 0; at < issueCycles.length; at++) {
      if (issueCycles[at] <= cycle) continue;
      waiting++;
      if (issueCycles[at] < firstCycle) firstCycle = issueCycles[at];
    }
    this.issueRoom = this.issueQueueSize - waiting;
    if (this.issueRoom > 0) return 0;
    if (this.unscheduled > 0 && firstCycle > caughtUpCycle) return firstCycle;
    this.earliestDispatchCycle = whole(firstCycle);
    this.issueRoom = 1;
    return 0;
  }

  get isEmpty(): boolean {
    return this.dispatched === this.committed;
  }

  /** The instruction must still be in the window. */
  entry(sequence: number): Entry {
    const place = (this.head + sequence - this.committed) | 0;
    return this.entries[place < this.entries.length ? place : place - this.entries.length];
  }

  /** The oldest instruction, if it is a store or a matrix instruction that only waits to leave the core. */
  get leaving(): Entry | undefined {
    const oldest = this.entries[this.head];
    return !this.isEmpty && oldest.doneCycle !== UNKNOWN ? oldest : undefined;
  }

  earliestCommitCycle(entry: Entry): number {
    return this.commitStage.earliest(entry.doneCycle);
  }

  /** Starts fetching anew in `cycle`. */
  holdDispatchUntil(cycle: number, cause: number): void {
    this.earliestDispatchCycle = later(this.earliestDispatchCycle, whole(cycle));
    this.frontEnd.restart(whole(cycle));
    this.holdCause = cause;
  }

  dispatch(record: TraceRecord): void {
    const { kind, destination } = record;
    const isOldest = this.isEmpty;
    const entry = this.entries[this.tail];
    const wantedCycle = this.roomCycle(kind);
    entry.readyCycle =
      1 + this.dispatchStage.pass(this.frontEnd.fetch(wantedCycle, kind === Kind.branch && record.isTaken));
    entry.cause = this.holdCause || CAUSE_OF_KIND[kind];
    this.holdCause = Cause.scalar;
    if (++this.tail === this.entries.length) this.tail = 0;
    entry.sequence = this.dispatched++;
    entry.kind = kind;
    entry.destination = destination;
    entry.doneCycle = UNKNOWN;
    this.issueRoom--;
    this.readRegister(entry, record.sourceA);
    this.readRegister(entry, record.sourceB);
    if (kind === Kind.load || kind === Kind.store) this.noteAccess(entry, record);
    else if (kind === Kind.matrix) entry.command = record.command;
    else if (kind === Kind.branch && !this.frontEnd.predicts(record)) this.redirect = entry;
    while (destination >= this.registers.length) this.registers.push(0);
    if (destination !== NO_REGISTER) this.registers[destination] = ~entry.place;
    if (entry.unknownSources === 0) {
      this.execute(entry);
    } else {
      this.unscheduled++;
      this.issueCycles[entry.place] = Infinity;
    }
    if (isOldest) this.commitFinished();
  }

  answer(load: Entry, cycle: number): void {
    this.finish(load, whole(cycle));
    this.commitFinished();
  }

  /** Commits the instruction that `leaving` gave. */
  commit(entry: Entry, cycle: number): void {
    this.retire(entry, whole(cycle));
    this.commitFinished();
  }

  /** Counts the cycles for which the oldest instruction holds up the commit. Call it once, before that. */
  charge(entry: Entry): void {
    this.causes.add(entry.cause, this.earliestCommitCycle(entry) - this.lastCommitCycle);
  }

  private readRegister(entry: Entry, register: number): void {
    if (register >= this.registers.length) return;
    const cycle = this.registers[register];
    if (cycle < 0) this.dependOn(entry, this.entries[~cycle]);
    else if (cycle > entry.readyCycle) entry.readyCycle = cycle;
  }

  private dependOn(entry: Entry, source: Entry): void {
    if (source.doneCycle !== UNKNOWN) {
      entry.readyCycle = later(entry.readyCycle, source.doneCycle);
      return;
    }
    entry.unknownSources++;
    source.dependents[source.dependentCount++] = entry;
  }

  /** A load waits for an older store to the same word that is still in the window. */
  private noteAccess(entry: Entry, { address, sizeBytes, owner }: TraceRecord): void {
    entry.address = address;
    entry.sizeBytes = sizeBytes;
    entry.owner = owner;
    entry.isSent = false;
    (entry.kind === Kind.load ? this.loadSlots : this.storeSlots).take();
    const word = (address / 8) & (FORWARDING_WORDS - 1);
    if (entry.kind === Kind.store) this.stores[word] = entry.sequence;
    else if (this.stores[word] >= this.committed) {
      const store = this.entry(this.stores[word]);
      if (store.address < address + sizeBytes && address < store.address + store.sizeBytes)
        this.dependOn(entry, store);
    }
  }

  private execute(entry: Entry): void {
    const { calendar, latencyCycles, busyCycles } = this.units[entry.kind];
    const issueCycle = calendar.book(entry.readyCycle, busyCycles);
    this.issueCycles[entry.place] = issueCycle;
    if (this.isInOrder) this.dispatchStage.stallUntil(issueCycle - 1);
    if (entry.kind === Kind.load) this.events.push(issueCycle, entry.sequence);
    else this.finish(entry, issueCycle + latencyCycles);
  }

  private finish(entry: Entry, cycle: number): void {
    entry.doneCycle = cycle;
    if (entry === this.redirect) {
      this.redirect = undefined;
      this.holdDispatchUntil(cycle + this.flushPenaltyCycles, Cause.branch);
    }
    if (this.registers[entry.destination] === ~entry.place) this.registers[entry.destination] = cycle;
    if (entry.dependentCount > 0) this.releaseDependents(entry);
  }

  private releaseDependents(entry: Entry): void {
    const { dependents, dependentCount, doneCycle } = entry;
    entry.dependentCount = 0;
    for (let at = 0; at < dependentCount; at++) {
      const dependent = dependents[at];
      if (doneCycle > dependent.readyCycle) dependent.readyCycle = doneCycle;
      if (--dependent.unknownSources > 0) continue;
      this.unscheduled--;
      this.execute(dependent);
    }
  }

  private commitFinished(): void {
    while (this.committed < this.dispatched) {
      const entry = this.entries[this.head];
      if (entry.doneCycle === UNKNOWN || entry.kind === Kind.store || entry.kind === Kind.matrix) return;
      const before = this.lastCommitCycle;
      this.retire(entry, entry.doneCycle);
      if (entry.commitCycle > before) this.causes.add(entry.cause, entry.commitCycle - before);
    }
  }

  private retire(entry: Entry, cycle: number): void {
    this.lastCommitCycle = entry.commitCycle = this.commitStage.pass(cycle);
    if (entry.kind === Kind.load) this.loadSlots.free(entry.commitCycle);
    else if (entry.kind === Kind.store) this.storeSlots.free(entry.commitCycle);
    this.committed++;
    if (++this.head === this.entries.length) this.head = 0;
  }
}
