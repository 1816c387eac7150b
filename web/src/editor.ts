// The prompt. What it knows of the language, it asks the session.

import * as completion from "@codemirror/autocomplete";
import { history, historyKeymap, insertNewline, standardKeymap } from "@codemirror/commands";
import { Prec, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, placeholder } from "@codemirror/view";
import { element } from "./dom";
import type { Engine } from "./engine";
import type { Span } from "./protocol";

/** Longer input is not coloured. */
const LONGEST_COLOURED = 20_000;

export interface Owner {
  engine(): Engine;
  isBusy(): boolean;
  submit(input: string): void;
  edited(): void;
  /** Enter has added a line, since the statement is unfinished. */
  waits(): void;
}

/** Marks that stay on their text as it is edited, until they are set again. */
function layer(afterEdit: "kept" | "dropped") {
  const set = StateEffect.define<Span[]>();
  const mark = ([from, to, name]: Span) => Decoration.mark({ class: name }).range(from, to);
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update(marks, transaction) {
      const spans = transaction.effects.find((effect) => effect.is(set))?.value;
      if (spans) {
        return Decoration.set(spans.filter(([from, to]) => from < to).map(mark));
      }
      return transaction.docChanged && afterEdit === "dropped" ? Decoration.none : marks.map(transaction.changes);
    },
    provide: (field) => EditorView.decorations.from(field),
  });
  return { set, field };
}

const colours = layer("kept");
const faults = layer("dropped");

export class Editor {
  private readonly view: EditorView;
  private readonly earlier: string[] = [];
  /** How far back among `earlier` the user has gone, and what they were typing before. */
  private recalled = { back: 0, draft: "" };

  constructor(
    parent: HTMLElement,
    private readonly owner: Owner,
  ) {
    // In a shadow root CodeMirror needs no inline style, which the page's policy forbids.
    const root = parent.attachShadow({ mode: "open" });
    root.append(Object.assign(element("link", ""), { rel: "stylesheet", href: "page.css" }));
    const keys = [
      { key: "Enter", run: () => this.enter(), shift: insertNewline },
      { key: "Mod-Enter", run: () => this.submit(this.text) },
      { key: "Tab", run: () => this.tab() },
      { key: "ArrowUp", run: () => this.recall(1) },
      { key: "ArrowDown", run: () => this.recall(-1) },
    ];
    this.view = new EditorView({
      parent: root,
      root,
      extensions: [
        colours.field,
        faults.field,
        history(),
        EditorView.lineWrapping,
        placeholder("select …; or :help"),
        completion.autocompletion({
          override: [(context) => this.complete(context)],
          selectOnOpen: false,
          interactionDelay: 0,
          icons: false,
        }),
        Prec.high(keymap.of(keys)),
        keymap.of([...standardKeymap, ...historyKeymap]),
        EditorView.contentAttributes.of({ "aria-label": "Statement" }),
        EditorView.domEventHandlers({
          // A dropped file is for the page to open.
          drop: (event) => (event.dataTransfer?.files.length ?? 0) > 0,
          beforeinput: typeOverSelection,
        }),
        EditorView.updateListener.of((update) => {
          if (update.docChanged) {
            this.owner.edited();
            void this.colour();
          }
        }),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  focus(): void {
    this.view.focus();
  }

  remember(input: string): void {
    if (this.earlier.at(-1) !== input) {
      this.earlier.push(input);
    }
    this.recalled = { back: 0, draft: "" };
  }

  /** Hands back what did not run, with any error underlined, unless more has been typed since. */
  offerAgain(input: string, fault: [number, number] | undefined): void {
    if (this.text !== "") {
      return;
    }
    this.replace(input);
    if (fault) {
      const to = Math.min(Math.max(fault[1], fault[0] + 1), input.length);
      const from = Math.max(Math.min(fault[0], to - 1), 0);
      this.view.dispatch({ effects: faults.set.of([[from, to, "fault"]]) });
    }
  }

  /** Runs `input`, which the text starts with. */
  submit(input: string): true {
    if (input.trim() !== "" && !this.owner.isBusy()) {
      this.owner.submit(input.trim());
      this.replace(this.text.slice(input.length));
    }
    return true;
  }

  replace(text: string): void {
    const changes = { from: 0, to: this.view.state.doc.length, insert: text };
    this.view.dispatch({ changes, selection: { anchor: text.length }, effects: colours.set.of([]) });
  }

  private enter(): true {
    const input = this.text;
    const { from, to } = this.view.state.selection.main;
    const decide = (isUnfinished: boolean): void => {
      // More may have been typed while the answer was on its way.
      if (!this.text.startsWith(input)) {
        return;
      } else if (!isUnfinished) {
        this.submit(input);
        return;
      }
      this.owner.waits();
      if (this.text === input) {
        insertNewline(this.view);
      } else {
        this.view.dispatch({ changes: { from, to, insert: "\n" } });
      }
    };
    if (!this.owner.isBusy()) {
      this.owner.engine().ask("isUnfinished", input).then(decide, () => decide(false));
    }
    return true;
  }

  /** After a word, Tab completes it, even before the list has come up. Elsewhere it moves on as usual. */
  private tab(): boolean {
    if (acceptFirst(this.view)) {
      return true;
    }
    const [input, to] = [this.text, this.view.state.selection.main.head];
    if (!/[\p{L}\p{N}_.:]$/u.test(input.slice(0, to))) {
      return false;
    }
    void this.candidates(to).then(({ from, words: [insert] }) => {
      if (insert !== undefined && this.text === input) {
        this.view.dispatch({ changes: { from, to, insert }, selection: { anchor: from + insert.length } });
      }
    });
    return true;
  }

  /** Goes through the history, from the first line upwards or the last downwards. */
  private recall(step: 1 | -1): boolean {
    const { doc, selection } = this.view.state;
    const back = this.recalled.back + step;
    const isAtEdge = doc.lineAt(selection.main.head).number === (step === 1 ? 1 : doc.lines);
    if (!isAtEdge || back < 0 || back > this.earlier.length) {
      return false;
    }
    this.recalled = { back, draft: this.recalled.back === 0 ? this.text : this.recalled.draft };
    this.replace(this.earlier[this.earlier.length - back] ?? this.recalled.draft);
    return true;
  }

  private async colour(): Promise<void> {
    const input = this.text;
    if (input.length <= LONGEST_COLOURED) {
      const spans = await this.owner.engine().ask("highlight", input).catch(() => []);
      if (this.text === input) {
        this.view.dispatch({ effects: colours.set.of(spans) });
      }
    }
  }

  private async complete(context: completion.CompletionContext): Promise<completion.CompletionResult | null> {
    if (!context.explicit && !context.matchBefore(/([\p{L}_]{2}|^:\p{L}*|\p{L}\.\p{L}*|--\p{L})$/u)) {
      return null;
    }
    const { from, words } = await this.candidates(context.pos);
    return { from, options: words.map((label) => ({ label })), filter: false };
  }

  /** What the word that ends at `to` could become. */
  private async candidates(to: number): Promise<{ from: number; words: string[] }> {
    const input = this.text;
    const { from, words } = await this.owner.engine().ask("complete", input, to).catch(() => ({ from: to, words: [] }));
    return { from, words: words.filter((word) => word !== input.slice(from, to)) };
  }
}

/**
 * Left to itself, Chromium copies the old text's colours into inline styles. The page's policy
 * forbids those, and for a long selection it takes many seconds.
 */
function typeOverSelection({ inputType, data }: InputEvent, view: EditorView): boolean {
  if (inputType !== "insertText" || data === null || view.state.selection.main.empty) {
    return false;
  }
  view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

/** Takes the chosen completion, or else the first, if any are on offer. */
function acceptFirst(view: EditorView): boolean {
  if (completion.selectedCompletionIndex(view.state) === null) {
    completion.moveCompletionSelection(true)(view);
  }
  return completion.acceptCompletion(view);
}
