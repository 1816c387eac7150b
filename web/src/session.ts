// A worker, and the entries that it has run to their end. The worker is only a cache of what they come
// to, and after Stop or a crash a new one runs them again.

import { Ended, Engine } from "./engine";
import type { Entry, Happening, Outcome, Sequel, State } from "./protocol";

/** A query that takes longer is not run again to restore the session. */
const SLOW_MILLISECONDS = 1000;

export interface Result {
  outcome: Outcome | Ended;
  /** Where in the input the last statement that was begun starts. */
  reached: number;
  /** As much of the entry as came to an end, if any did. */
  finished: Entry | undefined;
}

/** The position in `text` of a byte of its UTF-8. */
export function position(text: string, byte: number): number {
  return new TextDecoder().decode(new TextEncoder().encode(text).subarray(0, byte)).length;
}

export function upTo(entry: Entry, end: number): Entry {
  return { ...entry, input: entry.input.slice(0, end) };
}

/** Whether an entry need not be run again: a slow query, unless a later entry may take its value. */
export function isSkipped(entries: Entry[], i: number): boolean {
  return entries[i]?.isSlowQuery === true && !entries.slice(i + 1).some((later) => /\bit\b/.test(later.input));
}

export class Session {
  engine = new Engine();
  private readonly ran: [Entry, Sequel][] = [];
  private isRunning = false;

  constructor(private readonly onRestoring: (done: number, all: number) => void) {}

  async run(entry: Entry, sequel: Sequel, width: number, show: (happening: Happening) => void): Promise<Result> {
    await this.restore();
    const began = performance.now();
    let byte = 0;
    this.engine.onHappening = (happening) => {
      if (happening.type === "starts") {
        byte = happening.byte;
      }
      show(happening);
    };
    this.isRunning = true;
    const outcome = await this.engine.ask("run", entry, sequel, width).catch((ended: Ended) => ended);
    this.isRunning = false;
    const reached = position(entry.input, byte);
    let finished: Entry | undefined;
    if (!(outcome instanceof Ended)) {
      const isSlowQuery = outcome.isQuery && performance.now() - began > SLOW_MILLISECONDS;
      finished = { ...entry, isSlowQuery, hasFailed: outcome.hasFailed };
    } else if (reached > 0 || entry.files.length > 0) {
      finished = upTo(entry, reached);
    }
    if (finished) {
      this.ran.push([finished, sequel]);
    }
    return { outcome, reached, finished };
  }

  async skip(entry: Entry, sequel: Sequel): Promise<void> {
    await this.restore();
    await this.engine.ask("skip");
    this.ran.push([entry, sequel]);
  }

  stop(): void {
    if (this.isRunning) {
      this.engine.end("stopped");
    }
  }

  async state(): Promise<State> {
    await this.restore();
    return this.engine.ask("state");
  }

  /** Starts another worker if the last has ended. Each entry has finished before, so this ends too. */
  private async restore(): Promise<void> {
    if (this.engine.ended === undefined) {
      return;
    }
    this.engine = new Engine();
    const entries = this.ran.map(([entry]) => entry);
    for (const [i, [entry, sequel]] of this.ran.entries()) {
      this.onRestoring(i, this.ran.length);
      await (isSkipped(entries, i) ? this.engine.ask("skip") : this.engine.ask("run", entry, sequel, 80));
    }
  }
}
