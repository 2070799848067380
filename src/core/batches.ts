/** Sends each question at once while few are under way. Beyond that, questions wait for a turn, and share it. */
export class Batches<Question, Answer> {
  readonly #limits: { alone: number; maxSize: number };
  readonly #send: (questions: Question[]) => Promise<Answer>;
  readonly #waiting: { question: Question; resolve: (answer: Promise<Answer>) => void }[] = [];
  #underWay = 0;

  constructor(limits: { alone: number; maxSize: number }, send: (questions: Question[]) => Promise<Answer>) {
    this.#limits = limits;
    this.#send = send;
  }

  ask(question: Question): Promise<Answer> {
    return new Promise((resolve) => {
      this.#waiting.push({ question, resolve });
      this.#sendNext();
    });
  }

  #sendNext(): void {
    if (this.#underWay >= this.#limits.alone || this.#waiting.length === 0) return;
    const batch = this.#waiting.splice(0, this.#limits.maxSize);
    this.#underWay++;
    const answer = this.#send(batch.map(({ question }) => question)).finally(() => {
      this.#underWay--;
      this.#sendNext();
    });
    for (const { resolve } of batch) resolve(answer);
  }
}
