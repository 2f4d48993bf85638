/**
 * The links of a ring in both directions, each with a buffer at its far end. A station has two buffers: an even one
 * for what comes from the station before it, and an odd one for what comes from the one after. They hold numbers
 * that stand for tokens, in flat arrays, because every buffer is looked at in every cycle.
 */
export class RingLinks {
  packetCount = 0;
  private readonly packets: Int32Array;
  private readonly destinations: Int32Array;
  private readonly firsts: Int32Array;
  private readonly lengths: Int32Array;
  private readonly lastEntryCycles: Float64Array;
  private readonly lastExitCycles: Float64Array;

  constructor(
    private readonly stations: number,
    private readonly depth: number,
  ) {
    this.packets = new Int32Array(2 * stations * depth);
    this.destinations = new Int32Array(2 * stations * depth);
    this.firsts = new Int32Array(2 * stations);
    this.lengths = new Int32Array(2 * stations);
    this.lastEntryCycles = new Float64Array(2 * stations).fill(-1);
    this.lastExitCycles = new Float64Array(2 * stations).fill(-1);
  }

  /**
   * Moves the oldest packet of each buffer one station on, or offers it to `deliver` if it has arrived. Tells
   * whether any moved.
   */
  advance(cycle: number, deliver: (station: number, packet: number) => boolean): boolean {
    const { packets, destinations, firsts, lengths, lastEntryCycles, depth } = this;
    let hasMoved = false;
    for (let buffer = 0; buffer < lengths.length; buffer++) {
      const length = lengths[buffer];
      if (length === 0 || (length === 1 && lastEntryCycles[buffer] === cycle)) continue;
      const head = buffer * depth + firsts[buffer];
      if (destinations[head] === buffer >> 1) {
        if (!deliver(buffer >> 1, packets[head])) continue;
        this.packetCount--;
      } else {
        const next = this.after(buffer);
        if (!this.accepts(next, cycle, 1)) continue;
        this.enter(next, packets[head], destinations[head], cycle);
      }
      firsts[buffer] = firsts[buffer] + 1 === depth ? 0 : firsts[buffer] + 1;
      lengths[buffer]--;
      this.lastExitCycles[buffer] = cycle;
      hasMoved = true;
    }
    return hasMoved;
  }

  /** Whether a new packet can set out. It must leave a slot free, so that the ring never fills up and locks. */
  admits(from: number, destination: number, cycle: number): boolean {
    return this.accepts(this.firstHop(from, destination), cycle, 2);
  }

  inject(from: number, destination: number, packet: number, cycle: number): void {
    this.enter(this.firstHop(from, destination), packet, destination, cycle);
    this.packetCount++;
  }

  /** The stations at which a packet waits to be delivered. */
  *awaited(): Generator<number> {
    const { lengths, destinations, firsts, depth } = this;
    for (let buffer = 0; buffer < lengths.length; buffer++)
      if (lengths[buffer] > 0 && destinations[buffer * depth + firsts[buffer]] === buffer >> 1)
        yield buffer >> 1;
  }

  /** Whether the link is free in this cycle, with `slots` to spare. A slot is usable the cycle after it is freed. */
  private accepts(buffer: number, cycle: number, slots: number): boolean {
    const taken = this.lengths[buffer] + (this.lastExitCycles[buffer] === cycle ? 1 : 0);
    return this.lastEntryCycles[buffer] < cycle && taken + slots <= this.depth;
  }

  private enter(buffer: number, packet: number, destination: number, cycle: number): void {
    const { depth } = this;
    const place = this.firsts[buffer] + this.lengths[buffer]++;
    const tail = buffer * depth + (place < depth ? place : place - depth);
    this.packets[tail] = packet;
    this.destinations[tail] = destination;
    this.lastEntryCycles[buffer] = cycle;
  }

  private firstHop(from: number, destination: number): number {
    const ahead = destination > from ? destination - from : destination - from + this.stations;
    return this.after(2 * from + (2 * ahead > this.stations ? 1 : 0));
  }

  private after(buffer: number): number {
    const count = this.lengths.length;
    const next = buffer & 1 ? buffer - 2 : buffer + 2;
    return next < 0 ? next + count : next >= count ? next - count : next;
  }
}
