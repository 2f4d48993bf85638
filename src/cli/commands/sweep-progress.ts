import { showCount } from '../../view/format.ts';

const BAR_CELLS = 24;
const TERMINAL_INTERVAL_MS = 250;
const LOG_INTERVAL_MS = 10_000;

/** A bar with the time left on a terminal, and a line now and then in a log. */
export class SweepProgress {
  private readonly startMs = performance.now();
  private readonly timer: NodeJS.Timeout;
  private readonly leftAtStart: number;
  private loggedLeft = -1;

  constructor(
    private readonly verb: string,
    private readonly total: number,
    public left: number,
  ) {
    this.leftAtStart = left;
    this.timer = setInterval(
      () => this.show(),
      process.stderr.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS,
    );
  }

  end(): void {
    clearInterval(this.timer);
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }

  private show(): void {
    const { total, left, leftAtStart } = this;
    const secondsLeft = (((performance.now() - this.startMs) / 1000) * left) / (leftAtStart - left);
    const line = `${showCount(total - left)} of ${showCount(total)} ${this.verb}${left < leftAtStart ? `, about ${showDuration(secondsLeft)} left` : ''}`;
    const bar = '█'.repeat(Math.floor((BAR_CELLS * (total - left)) / total)).padEnd(BAR_CELLS, '░');
    if (process.stderr.isTTY) process.stderr.write(`\r${bar} ${line}\x1b[K`);
    else if (left !== this.loggedLeft) process.stderr.write(`${line}\n`);
    this.loggedLeft = left;
  }
}

function showDuration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
