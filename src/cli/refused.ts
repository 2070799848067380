/** Ends a command with status 1 and `refused: <reason>`. */
export class Refused extends Error {
  readonly reason: string;

  constructor(reason: string, explanation: string) {
    super(explanation);
    this.reason = reason;
  }
}
