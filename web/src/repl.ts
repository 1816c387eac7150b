// Runs one thing at a time, shows it in the log, and keeps the rest of the page up to date.

import { button, byId, notify } from "./dom";
import { Editor } from "./editor";
import { Ended } from "./engine";
import { Exchange, width } from "./log";
import { showState } from "./panel";
import { type Entry, type Happening, type Sequel, type StoredFile, entryOf } from "./protocol";
import { sequelOf } from "./sequel";
import { type Result, Session, isSkipped, position, upTo } from "./session";
import { type Journal, addFinished } from "./store";

const ENDINGS: Record<Ended["why"], string> = {
  stopped: "Stopped. The session is as it was before that statement.",
  stack: "This is nested too deeply for a browser. The session is kept.",
  other: "This ran out of memory, or met a fault in Tertium. The session is kept.",
  load: "Tertium could not be loaded. Check the connection, and reload the page.",
};
const IDLE = "Enter runs a finished statement. Shift+Enter adds a line, Tab completes, ↑ recalls.";
const UNFINISHED = "Go on: the statement is not finished, and SQL ends in ;. Ctrl+Enter runs it as it is.";
const LARGEST_FILE = 100_000_000;

const LEFT_OUT = "This is left out until the page is reloaded. It is still part of the session.";

function lines(...texts: string[]): string {
  return texts.filter((text) => text !== "").join("\n");
}

export class Repl {
  readonly session = new Session((done, all) => {
    this.status.textContent = `Restoring the session: input ${done + 1} of ${all}…`;
  });
  readonly editor = new Editor(byId("editor", HTMLDivElement), {
    engine: () => this.session.engine,
    isBusy: () => this.jobs > 0,
    submit: (input) => {
      this.unfinished = input;
      void this.queue(() => this.run(entryOf(input), "typed"));
    },
    edited: () => this.saveDraft(),
    waits: () => (this.status.textContent = UNFINISHED),
  });
  /** There is none until the browser has been read from. */
  journal: Journal | undefined;
  /** What has been sent from the editor, and is not yet in the journal. */
  private unfinished = "";
  private readonly status = byId("status", HTMLParagraphElement);
  private mode = "null";
  private jobs = 0;
  private last = Promise.resolve();

  /** Runs what a button stands for. */
  readonly click = (input: string): void => {
    document.body.classList.remove("shows-panel");
    void this.queue(() => this.run(entryOf(input), "clicked"));
  };

  /** `work` is followed by showing the session's state. */
  queue(work: () => Promise<void>): Promise<void> {
    this.showBusy(1);
    this.last = this.last
      .then(work)
      .then(() => this.settle())
      .catch((error: unknown) => notify(error instanceof Ended ? ENDINGS[error.why] : String(error)))
      .finally(() => this.showBusy(-1));
    return this.last;
  }

  /** Runs the journal's entries again. Whatever happens to them now, the journal stays as it is. */
  async reopen(journal: Journal): Promise<void> {
    this.journal = journal;
    this.editor.replace(lines(journal.draft, this.editor.text));
    const { entries } = journal;
    for (const [i, entry] of entries.entries()) {
      const doing = `Opening the session: input ${i + 1} of ${entries.length}`;
      this.status.textContent = `${doing}…`;
      const exchange = await this.echo(entry);
      if (isSkipped(entries, i)) {
        await this.session.skip(entry, sequelOf(entries, i));
        exchange.say("note", "This took long, and was not run again. ", button("Run it", () => this.click(entry.input)));
        continue;
      }
      const { outcome } = await this.start(entry, sequelOf(entries, i), doing, (happening) => exchange.show(happening));
      if (outcome instanceof Ended) {
        exchange.say("note", outcome.why === "stopped" ? "Stopped." : ENDINGS[outcome.why], " ", LEFT_OUT);
      }
      await this.finish(entry, exchange);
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

  private saveDraft(): void {
    this.journal?.setDraft(lines(this.unfinished, this.editor.text));
  }

  private async echo(entry: Entry): Promise<Exchange> {
    const exchange = new Exchange(this.mode, entry.input);
    exchange.paint(await this.session.engine.ask("highlight", exchange.echoed));
    this.editor.remember(entry.input);
    return exchange;
  }

  private start(entry: Entry, sequel: Sequel, doing: string, show: (happening: Happening) => void): Promise<Result> {
    this.status.textContent = `${doing}… Escape stops it.`;
    return this.session.run(entry, sequel, width(), (happening) => {
      if (happening.type === "progress") {
        this.status.textContent = `${doing}: ${happening.doing}. Escape stops it.`;
      } else {
        show(happening);
      }
    });
  }

  private async finish(entry: Entry, exchange: Exchange): Promise<void> {
    const state = await this.session.state();
    this.mode = state.mode;
    if (state.isInLesson && /^:(load|source) /.test(entry.input)) {
      exchange.say("note", "A lesson is open, so these tables go when it ends. Your own come back then.");
    }
    exchange.reveal();
  }

  /** What a statement prints is shown once the statement is saved, so none that looks finished can be lost. */
  private async run(entry: Entry, origin: "typed" | "clicked"): Promise<void> {
    const exchange = await this.echo(entry);
    const save = this.journal?.nextEntry();
    const held: Happening[] = [];
    let [byte, isSaving, saved] = [0, false, Promise.resolve()];
    const keep = async (finished: Entry | undefined, rest: string): Promise<void> => {
      const happenings = held.splice(0);
      await (finished && save?.(finished));
      happenings.forEach((happening) => exchange.show(happening, origin === "typed"));
      if (origin === "typed") {
        this.unfinished = rest;
        this.saveDraft();
      }
    };
    // Statements that finish while one is being saved are saved together.
    const keepUp = async (): Promise<void> => {
      isSaving = true;
      for (let kept = 0; kept < byte; ) {
        kept = byte;
        const end = position(entry.input, byte);
        await keep(upTo(entry, end), entry.input.slice(end));
      }
      isSaving = false;
    };
    const printed: Happening[] = [];
    const result = await this.start(entry, null, "Running", (happening) => {
      if (happening.type !== "starts") {
        printed.push(happening);
        return;
      }
      byte = happening.byte;
      held.push(...printed.splice(0));
      saved = isSaving ? saved : keepUp();
    });
    await saved;
    held.push(...printed);
    await keep(result.finished, "");
    if (origin === "typed") {
      this.offerRest(entry.input, result);
    }
    if (result.outcome instanceof Ended) {
      exchange.say(result.outcome.why === "stopped" ? "note" : "error", ENDINGS[result.outcome.why]);
      if (entry.input.startsWith(":source", result.reached)) {
        exchange.say("note", "The script is undone whole, with the statements in it that had finished.");
      }
    }
    await this.finish(entry, exchange);
    if (origin === "typed") {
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
    // A link can finish lessons for whoever opens it.
    const own = this.journal?.isFromLink ? [] : state.finished;
    const finished = await addFinished(own).catch(() => own);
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
