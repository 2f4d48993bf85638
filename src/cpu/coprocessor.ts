import { fail } from '../diagnostics/diagnostic.ts';
import type { Actor, Behaviour } from '../engine/actor.ts';
import { Channel, END } from '../engine/channel.ts';
import { Output } from '../engine/output.ts';
import { numberLayout, type Layout } from '../engine/slot.ts';
import type { Leaf } from '../graph/primitives/primitive.ts';
import type { CoreSpec } from './definition.ts';
import type { Command } from './trace.ts';

/** The streams that join the coprocessor to one instruction's hardware. */
export interface InstructionPorts {
  readonly operands: readonly Output[];
  readonly releases: readonly Channel[];
  readonly completions: readonly Channel[];
  readonly result?: Channel;
}

export interface CoprocessorActors {
  readonly cpu: Actor;
  readonly starter: Actor;
  readonly finisher: Actor;
}

/** A place where instructions wait or run, for reports and timelines. */
export interface InstructionQueue {
  readonly name: string;
  readonly channel: Channel;
  /** Which instruction is at the channel's head. */
  headInstruction(): number;
}

const COMMAND: Layout = { kinds: ['reference'], isVector: false };

/**
 * Starts matrix instructions in order. One starts when every stage of the one before is over, while that one's
 * computation runs on. Starting and finishing are two activities, each with its own clock.
 */
export class Coprocessor {
  /** The core's end of the command queue. */
  readonly commands: Output;
  result: readonly Leaf[] = [];
  private readonly queue: Channel;
  private readonly started: Output;
  /** An instruction holds a slot here until it is complete. */
  private readonly inFlight: Channel;
  private completedCount = 0;
  private lastCompletionCycle = 0;
  private isCpuWaiting = false;

  constructor(
    private readonly actors: CoprocessorActors,
    spec: CoreSpec,
    private readonly instructions: readonly InstructionPorts[],
  ) {
    const { cpu, starter, finisher } = actors;
    this.commands = new Output(cpu, COMMAND, 0);
    this.commands.connect(
      (this.queue = new Channel(cpu, starter, COMMAND, { depth: spec.commandQueue, latencyCycles: 1 })),
    );
    this.started = new Output(starter, numberLayout(1), 0);
    this.inFlight = new Channel(starter, finisher, numberLayout(1), {
      depth: spec.inFlight,
      latencyCycles: 1,
    });
    this.started.connect(this.inFlight);
    starter.start(this.start());
    finisher.start(this.finish());
  }

  get queues(): InstructionQueue[] {
    const { queue, inFlight } = this;
    return [
      {
        name: 'command queue',
        channel: queue,
        headInstruction: () => (queue.head.read(0, 0) as Command).instruction,
      },
      { name: 'in flight', channel: inFlight, headInstruction: () => inFlight.head.read(0, 0) as number },
    ];
  }

  /** Whether the first `count` instructions are complete. If so, the core's clock moves to when it learns that. */
  hasCompleted(count: number): boolean {
    const { cpu, finisher } = this.actors;
    this.isCpuWaiting = this.completedCount < count;
    if (this.isCpuWaiting) cpu.wait = { peer: finisher, kind: 'completion' };
    else if (count > 0) cpu.clock = Math.max(cpu.clock, this.lastCompletionCycle + 1);
    return !this.isCpuWaiting;
  }

  private *start(): Behaviour {
    const { queue, started } = this;
    for (;;) {
      while (!queue.ready()) yield;
      if (queue.level === END) break;
      const { instruction, operands: leaves } = queue.head.read(0, 0) as Command;
      const { operands, releases } = this.instructions[instruction];
      while (!started.ready()) yield;
      for (const operand of operands) while (!operand.ready()) yield;
      let next = 0;
      for (const operand of operands) {
        const slot = operand.reserve();
        for (let leaf = 0; leaf < slot.stride; leaf++) slot.write(0, leaf, leaves[next++]);
        operand.send();
      }
      started.sendNumber(instruction);
      queue.take();
      for (const release of releases) {
        while (!release.ready()) yield;
        release.take();
      }
    }
    for (const output of [started, ...this.instructions.flatMap(({ operands }) => operands)]) output.close();
  }

  private *finish(): Behaviour {
    const { inFlight } = this;
    const { cpu, finisher } = this.actors;
    for (;;) {
      while (!inFlight.ready()) yield;
      if (inFlight.level === END) return;
      const { completions, result } = this.instructions[inFlight.head.read(0, 0) as number];
      for (const signal of result ? [...completions, result] : completions) {
        while (!signal.ready()) yield;
        if (signal.level === END) refuseUnfinished(signal);
        if (signal === result)
          this.result = signal.head.layout.kinds.map((_, leaf) => signal.head.read(0, leaf));
        signal.take();
      }
      inFlight.take();
      this.completedCount++;
      this.lastCompletionCycle = finisher.clock;
      if (this.isCpuWaiting) cpu.wake();
    }
  }
}

function refuseUnfinished({ producer }: Channel): never {
  fail('shape-mismatch', `${producer.name} ended while an instruction still waited for it`, {
    span: producer.span,
    help: 'A stream that an instruction leaves open must give one item for each instruction. Bind others to a name with `let`.',
  });
}
