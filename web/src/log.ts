// What was run, and what it printed.

import { byId, element } from "./dom";
import type { Happening, Span, StoredFile } from "./protocol";
import { addStepper } from "./stepper";

/** The most of a long input that is shown. */
const LONGEST_ECHO = 2000;

const log = byId("log", HTMLDivElement);

/** How many characters of code fit on a line. */
export function width(): number {
  const probe = element("div", "exchange probe", element("pre", "", element("span", "", "0".repeat(20))));
  log.append(probe);
  const character = (probe.querySelector("span")?.getBoundingClientRect().width ?? 200) / 20;
  const room = probe.querySelector("pre")?.clientWidth ?? 0;
  probe.remove();
  return Math.floor(room / character) - 1;
}

export class Exchange {
  private readonly code = element("pre", "");
  private readonly root: HTMLElement;

  constructor(
    mode: string,
    private readonly input: string,
  ) {
    this.paint([]);
    const echo = element("div", "echo", element("span", "dim", `${mode}>`), this.code);
    this.root = element("article", "exchange", echo);
    log.append(this.root);
    this.reveal();
  }

  /** The part of the input that is shown. */
  get echoed(): string {
    return this.input.slice(0, LONGEST_ECHO);
  }

  paint(spans: Span[]): void {
    const pieces: (Node | string)[] = [];
    let at = 0;
    for (const [start, end, className] of spans) {
      pieces.push(this.input.slice(at, start), element("span", className, this.input.slice(start, end)));
      at = end;
    }
    this.code.replaceChildren(...pieces, this.echoed.slice(at), this.input === this.echoed ? "" : " …");
  }

  /** A file that was written is downloaded at once if `mayDownload`. */
  show(happening: Happening, mayDownload = false): void {
    if (happening.type === "print") {
      this.print(happening.kind, happening.html);
    } else if (happening.type === "download") {
      const link = this.offer(happening.file);
      if (mayDownload) {
        link.click();
      }
    }
  }

  /** `html` is from Tertium's `render`, which has escaped all that is the user's. */
  private print(kind: string, html: string): void {
    if (html === "") {
      return;
    }
    const printed = element("div", `printed is-${kind}`);
    printed.innerHTML = html;
    printed.querySelectorAll<HTMLTableElement>("table.trace").forEach(addStepper);
    this.root.append(printed);
  }

  say(kind: "note" | "error", ...parts: (Node | string)[]): void {
    this.root.append(element("div", `printed is-${kind}`, element("p", "", ...parts)));
  }

  /** Gives the link, which downloads the file when it is clicked. */
  private offer({ name, bytes }: StoredFile): HTMLAnchorElement {
    const link = element("a", "", `Download ${name}`);
    // With another type, a browser might show the file as a page of this site.
    link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    link.download = name.split("/").pop() ?? name;
    this.say("note", link);
    return link;
  }

  /** A long answer is read from its top. */
  reveal(): void {
    log.scrollTop = this.root.offsetTop - log.offsetTop;
  }

  focusStepper(): void {
    this.root.querySelector<HTMLElement>(".stepper:has(.stepwise)")?.focus({ preventScroll: true });
  }
}
