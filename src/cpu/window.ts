import { EventHeap } from '../engine/event-heap.ts';
import type { Requester } from '../memory/memory.ts';
import type { CoreSpec } from './definition.ts';
import { Kind, NO_REGISTER, type Command, type TraceRecord } from './trace.ts';
import { InOrderStage, UnitCalendar } from './units.ts';

const UNKNOWN = -1;
const FORWARDING_WORDS = 256;

/** An instruction between dispatch and commit. */
export class Entry implements Requester {
  readonly priority = 0;
  sequence = 0;
  kind: number = Kind.alu;
  destination = NO_REGISTER;
  address = 0;
  sizeBytes = 0;
  owner = 0;
  command: Command | undefined;
  readyCycle = 0;
  doneCycle = UNKNOWN;
  commitCycle = -1;
  /** Sources whose times are not known yet, and the entries that wait for this one's. */
  unknownSources = 0;
  readonly dependents: Entry[] = [];
  isSent = false;

  constructor(readonly complete: (cycle: number) => void) {}
}

/**
 * The reorder buffer. An instruction's times follow in one pass from those of its sources. Only a load's answer is
 * not known at once, so what depends on it waits, and the rest runs on.
 */
export class InstructionWindow {
  /** Loads to send and late answers to take in, by cycle. The number is the instruction's sequence number. */
  readonly events = new EventHeap();
  dispatched = 0;
  lastCommitCycle = -1;
  private committed = 0;
  private earliestDispatchCycle = 0;
  private readonly entries: Entry[];
  private readonly registerCycles: number[] = [0];
  private readonly registerWriters: (Entry | undefined)[] = [undefined];
  /** The latest store to each word, by its address's low bits. */
  private readonly stores = new Float64Array(FORWARDING_WORDS).fill(-1);
  private readonly dispatchStage: InOrderStage;
  private readonly commitStage: InOrderStage;
  private readonly units: { calendar: UnitCalendar; latencyCycles: number; busyCycles: number }[] = [];

  constructor(spec: CoreSpec, onLateAnswer: () => void) {
    this.entries = Array.from({ length: spec.window }, () => {
      const entry: Entry = new Entry((cycle) => (this.events.push(cycle, entry.sequence), onLateAnswer()));
      return entry;
    });
    this.dispatchStage = new InOrderStage(spec.width);
    this.commitStage = new InOrderStage(spec.width);
    const provide = (kinds: number[], count: number, latencyCycles: number, busyCycles = 1): void => {
      const unit = { calendar: new UnitCalendar(count), latencyCycles, busyCycles };
      for (const kind of kinds) this.units[kind] = unit;
    };
    provide([Kind.alu, Kind.branch, Kind.matrix], spec.alus, 1);
    provide([Kind.multiply], spec.multipliers, spec.multiplyLatency);
    provide([Kind.divide, Kind.floatDivide], spec.dividers, spec.divideLatency, spec.divideLatency);
    provide([Kind.float], spec.floatUnits, spec.floatLatency);
    provide([Kind.load, Kind.store], spec.memoryPorts, 1);
  }

  get isFull(): boolean {
    return this.dispatched - this.committed === this.entries.length;
  }

  get isEmpty(): boolean {
    return this.dispatched === this.committed;
  }

  entry(sequence: number): Entry {
    return this.entries[sequence % this.entries.length];
  }

  /** The oldest instruction, if it is a store or a matrix instruction that only waits to leave the core. */
  get leaving(): Entry | undefined {
    const oldest = this.entry(this.committed);
    return !this.isEmpty && oldest.doneCycle !== UNKNOWN ? oldest : undefined;
  }

  earliestCommitCycle(entry: Entry): number {
    return this.commitStage.earliest(entry.doneCycle);
  }

  holdDispatchUntil(cycle: number): void {
    this.earliestDispatchCycle = cycle;
  }

  dispatch(record: TraceRecord): void {
    const entry = this.entry(this.dispatched);
    // The entry still tells when its last occupant left it.
    entry.readyCycle =
      this.dispatchStage.pass(Math.max(entry.commitCycle + 1, this.earliestDispatchCycle)) + 1;
    entry.sequence = this.dispatched++;
    entry.kind = record.kind;
    entry.destination = record.destination;
    entry.command = record.command;
    entry.doneCycle = UNKNOWN;
    entry.isSent = false;
    this.readRegister(entry, record.sourceA);
    this.readRegister(entry, record.sourceB);
    if (record.kind === Kind.load || record.kind === Kind.store) this.noteAccess(entry, record);
    while (record.destination >= this.registerCycles.length)
      this.registerWriters[this.registerCycles.push(0) - 1] = undefined;
    if (record.destination !== NO_REGISTER) this.registerWriters[record.destination] = entry;
    if (entry.unknownSources === 0) this.execute(entry);
    this.commitFinished();
  }

  answer(load: Entry, cycle: number): void {
    this.finish(load, cycle);
    this.commitFinished();
  }

  /** Commits the instruction that `leaving` gave. */
  commit(entry: Entry, cycle: number): void {
    this.lastCommitCycle = entry.commitCycle = this.commitStage.pass(cycle);
    this.committed++;
    this.commitFinished();
  }

  private readRegister(entry: Entry, register: number): void {
    if (register >= this.registerCycles.length) return;
    const writer = this.registerWriters[register];
    if (writer) this.dependOn(entry, writer);
    else entry.readyCycle = Math.max(entry.readyCycle, this.registerCycles[register]);
  }

  private dependOn(entry: Entry, source: Entry): void {
    if (source.doneCycle !== UNKNOWN) {
      entry.readyCycle = Math.max(entry.readyCycle, source.doneCycle);
      return;
    }
    entry.unknownSources++;
    source.dependents.push(entry);
  }

  /** A load waits for an older store to the same word that is still in the window. */
  private noteAccess(entry: Entry, { address, sizeBytes, owner }: TraceRecord): void {
    entry.address = address;
    entry.sizeBytes = sizeBytes;
    entry.owner = owner;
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
    if (entry.kind === Kind.load) this.events.push(issueCycle, entry.sequence);
    else this.finish(entry, issueCycle + latencyCycles);
  }

  private finish(entry: Entry, cycle: number): void {
    entry.doneCycle = cycle;
    if (this.registerWriters[entry.destination] === entry) {
      this.registerWriters[entry.destination] = undefined;
      this.registerCycles[entry.destination] = cycle;
    }
    if (entry.dependents.length === 0) return;
    for (const dependent of entry.dependents) {
      dependent.readyCycle = Math.max(dependent.readyCycle, cycle);
      if (--dependent.unknownSources === 0) this.execute(dependent);
    }
    entry.dependents.length = 0;
  }

  private commitFinished(): void {
    for (
      let entry = this.leaving;
      entry && entry.kind !== Kind.store && entry.kind !== Kind.matrix;
      entry = this.leaving
    ) {
      this.lastCommitCycle = entry.commitCycle = this.commitStage.pass(entry.doneCycle);
      this.committed++;
    }
  }
}
