import { Fifo } from '../../engine/fifo.ts';
import { Slot } from '../../engine/slot.ts';

/** A token on its way. */
export class Packet extends Slot {
  destination = 0;
  /** When it can leave the buffer that it is in. */
  readyCycle = 0;
}

/** The buffer at the end of one link. */
class LinkBuffer extends Fifo<Packet> {
  lastEntryCycle = -1;
  lastExitCycle = -1;

  /** Whether the link is free in this cycle, with `slots` to spare. A slot is usable the cycle after it is freed. */
  accepts(cycle: number, depth: number, slots: number): boolean {
    return this.lastEntryCycle < cycle && this.length + Number(this.lastExitCycle === cycle) + slots <= depth;
  }

  enter(packet: Packet, cycle: number): void {
    this.lastEntryCycle = cycle;
    packet.readyCycle = cycle + 1;
    this.push(packet);
  }
}

/** The links of a ring in both directions, and the packets that are on them. */
export class RingLinks {
  packetCount = 0;
  /** Two for each station: what arrives from the one before it, and from the one after it. */
  private readonly buffers: LinkBuffer[];

  constructor(
    private readonly stations: number,
    private readonly depth: number,
  ) {
    this.buffers = Array.from({ length: 2 * stations }, () => new LinkBuffer());
  }

  /**
   * Moves the oldest packet of each buffer one station on, or offers it to `deliver` if it has arrived. Tells
   * whether any moved.
   */
  advance(cycle: number, deliver: (packet: Packet) => boolean): boolean {
    const { buffers, depth } = this;
    let hasMoved = false;
    for (let at = 0; at < buffers.length; at++) {
      const buffer = buffers[at];
      if (buffer.length === 0) continue;
      const packet = buffer.at(0);
      if (packet.readyCycle > cycle) continue;
      if (packet.destination === at >> 1) {
        if (!deliver(packet)) continue;
        this.packetCount--;
      } else {
        const next = this.after(at);
        if (!next.accepts(cycle, depth, 1)) continue;
        next.enter(packet, cycle);
      }
      buffer.take();
      buffer.lastExitCycle = cycle;
      hasMoved = true;
    }
    return hasMoved;
  }

  /** Whether a new packet can set out. It must leave a slot free, so that the ring never fills up and locks. */
  admits(from: number, destination: number, cycle: number): boolean {
    return this.firstHop(from, destination).accepts(cycle, this.depth, 2);
  }

  inject(from: number, packet: Packet, cycle: number): void {
    this.firstHop(from, packet.destination).enter(packet, cycle);
    this.packetCount++;
  }

  /** The stations at which a packet waits to be delivered. */
  *awaited(): Generator<number> {
    for (const [at, buffer] of this.buffers.entries())
      if (buffer.length > 0 && buffer.at(0).destination === at >> 1) yield at >> 1;
  }

  private firstHop(from: number, destination: number): LinkBuffer {
    const ahead = destination > from ? destination - from : destination - from + this.stations;
    return this.after(2 * from + Number(2 * ahead > this.stations));
  }

  private after(at: number): LinkBuffer {
    const { buffers } = this;
    const next = at & 1 ? at - 2 : at + 2;
    return buffers[next < 0 ? next + buffers.length : next >= buffers.length ? next - buffers.length : next];
  }
}
