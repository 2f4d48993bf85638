import { assert } from '../diagnostics/diagnostic.ts';
import type { Actor, Behaviour } from '../engine/actor.ts';
import { PENDING, type Memory, type Requester } from '../memory/memory.ts';
import type { Coprocessor } from './coprocessor.ts';
import type { CoreSpec } from './definition.ts';
import { Kind, TraceBatch, type TraceSource } from './trace.ts';
import { InstructionWindow, type Entry } from './window.ts';

/** Runs a trace through the window, and does in time order all that the rest of the system can see. */
export class CpuCore {
  matrixInstructions = 0;
  private readonly window: InstructionWindow;
  private unansweredLoads = 0;

  constructor(
    private readonly actor: Actor,
    spec: CoreSpec,
    private readonly memory: Memory | undefined,
    readonly coprocessor: Coprocessor | undefined,
  ) {
    this.window = new InstructionWindow(spec, () => actor.wake());
  }

  get instructions(): number {
    return this.window.dispatched;
  }

  /** How far it has come. Its actor's clock lags while nothing leaves the core. */
  get cycle(): number {
    return this.window.lastCommitCycle + 1;
  }

  *run(source: TraceSource): Behaviour {
    const { window, actor, coprocessor } = this;
    const batch = new TraceBatch();
    const trace = source(batch);
    for (let isOver = false; !isOver;) {
      const { done, value: pause } = trace.next();
      isOver = done === true;
      for (let at = 0; at < batch.count; at++) {
        while (window.isFull) if (!this.serveEvent()) yield;
        window.dispatch(batch.records[at]);
      }
      batch.count = 0;
      if (pause === 'more') {
        if (!actor.scheduler.isPastLimit(window.lastCommitCycle)) actor.wake();
        yield;
        continue;
      }
      while (!window.isEmpty) if (!this.serveEvent()) yield;
      actor.workUntil(window.lastCommitCycle + 1);
      while (pause === 'fence' && coprocessor && !coprocessor.hasCompleted(this.matrixInstructions)) yield;
      while (pause === 'sync' && !actor.hasTurn()) yield;
      batch.result = coprocessor?.result ?? [];
      window.holdDispatchUntil(actor.clock);
    }
    coprocessor?.commands.close();
  }

  /** Does the earliest thing that is left, and gives false if that must wait. */
  private serveEvent(): boolean {
    const { window, actor } = this;
    const { leaving, events } = window;
    const commitCycle = leaving ? window.earliestCommitCycle(leaving) : Infinity;
    const commands = leaving?.kind === Kind.matrix ? this.coprocessor?.commands : undefined;
    const leaveCycle = commands
      ? Math.max(commitCycle, commands.roomCycle(), commands.linkFreeCycle)
      : commitCycle;
    const cycle = Math.min(leaveCycle, events.firstCycle);
    // A matrix instruction only enters a queue, so it needs no turn unless a load might still come before it.
    const isAlone = commands && events.length === 0 && this.unansweredLoads === 0;
    if (cycle === Infinity || !(isAlone || actor.hasTurn(cycle))) return false;

    if (!leaving || events.firstCycle <= leaveCycle) {
      actor.workUntil(cycle);
      this.advanceLoad(window.entry(events.pop()), cycle);
      return true;
    }
    actor.workUntil(commitCycle);
    if (leaving.kind === Kind.store) this.sendStore(leaving, cycle);
    else if (!this.sendCommand(leaving)) return false;
    window.commit(leaving, cycle);
    return true;
  }

  private advanceLoad(load: Entry, cycle: number): void {
    if (load.isSent) {
      this.unansweredLoads--;
      return this.window.answer(load, cycle);
    }
    load.isSent = true;
    const doneCycle = this.memory?.access(cycle, load.address, load.sizeBytes, false, load) ?? cycle + 1;
    if (doneCycle === PENDING) this.unansweredLoads++;
    else this.window.answer(load, doneCycle);
  }

  private sendStore({ address, sizeBytes, owner }: Entry, cycle: number): void {
    const posted: Requester = { owner, priority: 0, complete: () => undefined };
    this.memory?.access(cycle, address, sizeBytes, true, posted);
  }

  private sendCommand({ command }: Entry): boolean {
    const commands = this.coprocessor?.commands;
    assert(commands && command, 'a matrix instruction has a coprocessor to go to');
    if (!commands.ready()) return false;
    commands.reserve().write(0, 0, command);
    commands.send();
    this.matrixInstructions++;
    return true;
  }
}
