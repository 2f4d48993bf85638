/** Banks that each start a limited number of accesses a cycle, in the order of the requests. */
export class BankPorts {
  /** For each bank, the next unused port, counted from cycle 0. */
  private readonly nextPort: Float64Array;

  constructor(
    readonly bankCount: number,
    private readonly portsPerBank: number,
  ) {
    this.nextPort = new Float64Array(bankCount);
  }

  /** Takes the bank's first free port from `cycle` on, and gives its cycle. */
  reserve(bank: number, cycle: number): number {
    const port = Math.max(this.nextPort[bank], cycle * this.portsPerBank);
    this.nextPort[bank] = port + 1;
    return Math.floor(port / this.portsPerBank);
  }
}
