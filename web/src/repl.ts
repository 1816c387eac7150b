// Runs one thing at a time, shows it in the log, and keeps the rest of the page up to date.

import { button, byId } from "./dom";
import { Editor } from "./editor";
import { Ended } from "./engine";
import { Exchange, width } from "./log";
import { showState } from "./panel";
import type { Entry, StoredFile } from "./protocol";
import { type Result, Session } from "./session";
import { addFinished, saveJournal } from "./store";

/** Who asked for an entry to be run. */
type Origin = "typed" | "clicked" | "replayed";

const ENDINGS: Record<Ended["why"], string> = {
  stopped: "Stopped. The session is as it was before that statement.",
  stack: "This is nested too deeply for a browser. The session is kept.",
  other: "This ran out of memory, or met a fault in Tertium. The session is kept.",
  load: "Tertium could not be loaded. Check the connection, and reload the page.",
};
const IDLE = "Enter runs a finished statement. Shift+Enter adds a line, Tab completes, ↑ recalls.";
const UNFINISHED = "Go on: the statement is not finished, and SQL ends in ;. Ctrl+Enter runs it as it is.";
const LARGEST_FILE = 100_000_000;

export function entryOf(input: string, files: StoredFile[] = []): Entry {
  return { input, files, time: Date.now(), isSlowQuery: false };
}

export function notify(...parts: (Node | string)[]): void {
  const notice = byId("notice", HTMLParagraphElement);
  notice.replaceChildren(...parts);
  notice.hidden = parts.length === 0;
}

export class Repl {
  readonly session = new Session();
  readonly editor = new Editor(byId("editor", HTMLDivElement), {
    engine: () => this.session.engine,
    isBusy: () => this.jobs > 0,
    submit: (input) => void this.queue(() => this.run(entryOf(input), "typed")),
    waits: () => (this.status.textContent = UNFINISHED),
  });
  /** Whether this session is the one that the browser keeps. */
  isSaved = false;
  /** Whether it is the visitor's own, and its lessons count as theirs. */
  isOwn = false;
  private readonly status = byId("status", HTMLParagraphElement);
  private mode = "null";
  private jobs = 0;
  private last = Promise.resolve();

  /** Runs what a button stands for. */
  readonly click = (input: string): void => {
    document.body.classList.remove("shows-panel");
    void this.queue(() => this.run(entryOf(input), "clicked"));
  };

  /** `work` is followed by saving the session and showing its state. */
  queue(work: () => Promise<void>): Promise<void> {
    this.showBusy(1);
    this.last = this.last
      .then(work)
      .then(() => this.settle())
      .catch((error: unknown) => notify(error instanceof Ended ? ENDINGS[error.why] : String(error)))
      .finally(() => this.showBusy(-1));
    return this.last;
  }

  async replay(entries: Entry[]): Promise<void> {
    for (const entry of entries) {
      await this.run(entry, "replayed");
    }
  }

  /** Data is loaded first, since a script or a lesson that came with it may read it. */
  async open(dropped: File[]): Promise<void> {
    const inputs: string[] = [];
    let files: StoredFile[] = [];
    for (const file of dropped) {
      const input = await this.session.engine.ask("statementFor", file.name);
      const buffer = file.size > LARGEST_FILE ? undefined : await file.arrayBuffer().catch(() => undefined);
      if (buffer === undefined) {
        const why = file.size > LARGEST_FILE ? "is over 100 MB, and needs the installed program" : "cannot be read";
        new Exchange(this.mode, input).say("error", `${file.name} ${why}.`);
      } else {
        files.push({ name: file.name, bytes: new Uint8Array(buffer) });
        inputs.push(input);
      }
    }
    const rank = (input: string): number => [":load", ":source", ":lesson"].findIndex((c) => input.startsWith(c));
    for (const input of inputs.sort((a, b) => rank(a) - rank(b))) {
      await this.run(entryOf(input, files), "clicked");
      files = [];
    }
  }

  private async run(entry: Entry, origin: Origin): Promise<void> {
    const exchange = new Exchange(this.mode, entry.input);
    exchange.paint(await this.session.engine.ask("highlight", exchange.echoed));
    this.editor.remember(entry.input);
    if (entry.isSlowQuery) {
      this.session.journal.push(entry);
      exchange.say("note", "This took long, and was not run again. ", button("Run it", () => this.click(entry.input)));
      return;
    }
    this.status.textContent = "Running… Escape stops it.";
    const result = await this.session.run(entry, width(), (happening) => {
      if (happening.type === "print") {
        exchange.print(happening.kind, happening.html);
      } else if (happening.type === "progress") {
        this.status.textContent = `Running: ${happening.doing}. Escape stops it.`;
      } else if (happening.type === "download") {
        const link = exchange.offer(happening.file);
        if (origin === "typed") {
          link.click();
        }
      }
    });
    if (result.outcome instanceof Ended) {
      exchange.say(result.outcome.why === "stopped" ? "note" : "error", ENDINGS[result.outcome.why]);
      if (entry.input.startsWith(":source", result.reached)) {
        exchange.say("note", "The script is undone whole, with the statements in it that had finished.");
      }
      this.status.textContent = "Restoring the session…";
    }
    const state = await this.session.state();
    this.mode = state.mode;
    if (state.isInLesson && /^:(load|source) /.test(entry.input)) {
      exchange.say("note", "A lesson is open, so these tables go when it ends. Your own come back then.");
    }
    exchange.reveal();
    if (origin === "typed") {
      this.offerRest(entry.input, result);
      exchange.focusStepper();
    }
  }

  /** What a failed input had from the failing statement on goes back to the editor. */
  private offerRest(input: string, { outcome, reached }: Result): void {
    if (outcome instanceof Ended) {
      this.editor.offerAgain(input.slice(reached), undefined);
    } else if (outcome.hasFailed) {
      const { fault } = outcome;
      this.editor.offerAgain(input.slice(reached), fault ? [fault[0] - reached, fault[1] - reached] : undefined);
    }
  }

  private async settle(): Promise<void> {
    const state = await this.session.state();
    let finished = state.finished;
    try {
      if (this.isSaved) {
        await saveJournal(this.session.journal);
      }
      finished = await addFinished(this.isOwn ? finished : []);
    } catch {
      notify('This browser could not save your work. Share, or :save "session.md", keeps it.');
    }
    const hadFocus = document.activeElement?.closest("#suggestions, #panel");
    showState(state, finished, this.click);
    // The button that had the focus is gone. On a phone, the editor would bring up the keyboard.
    if (hadFocus && matchMedia("(pointer: fine)").matches) {
      this.editor.focus();
    }
  }

  private showBusy(change: 1 | -1): void {
    this.jobs += change;
    const [run, stop] = [byId("run", HTMLButtonElement), byId("stop", HTMLButtonElement)];
    const hadFocus = document.activeElement === run || document.activeElement === stop;
    [run.hidden, stop.hidden] = [this.jobs > 0, this.jobs === 0];
    if (hadFocus) {
      (this.jobs > 0 ? stop : run).focus();
    }
    document.body.ariaBusy = String(this.jobs > 0);
    if (this.jobs === 0) {
      this.status.textContent = IDLE;
    }
  }
}
