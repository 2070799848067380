/** A check that said no. The command line prints `refused: <reason>` and exits with 1. */
export class Refused<Reason extends string = string> extends Error {
  readonly reason: Reason;

  constructor(reason: Reason, detail: string) {
    super(detail);
    this.reason = reason;
  }
}
