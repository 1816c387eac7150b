// The session runs here, so that the page stays alive while it works.

import init, { Repl, highlight, isUnfinished, statementFor } from "../wasm/tertium.js";
import type { Outcome, Reply, Request, Requests, Sequel, Span, State } from "./protocol";
import { goesOn } from "./sequel";

const PROGRESS_MILLISECONDS = 100;

const files = new Map<string, Uint8Array>();
let time = 0;
let sequel: Sequel = null;
let lastProgress = 0;

function reply(message: Reply): void {
  self.postMessage(message);
}

// These are the functions that src/browser/host.rs calls.
Object.assign(globalThis, {
  tertiumHost: {
    read: (path: string): Uint8Array | undefined => files.get(path.replace(/^\.\//, "")),
    write(name: string, bytes: Uint8Array<ArrayBuffer>): void {
      files.set(name, bytes);
      reply({ type: "download", file: { name, bytes } });
    },
    now: (): number => time,
    starts: (byte: number): void => reply({ type: "starts", byte }),
    goesOn: (rest: string): boolean => goesOn(rest, sequel),
    print: (kind: string, html: string): void => reply({ type: "print", kind, html }),
    progress(doing: string): void {
      if (performance.now() - lastProgress > PROGRESS_MILLISECONDS) {
        lastProgress = performance.now();
        reply({ type: "progress", doing });
      }
    },
  },
});

async function start(): Promise<Requests> {
  await init({ module_or_path: new URL("tertium.wasm", import.meta.url) });
  const repl = Repl.start();
  return {
    run(entry, given, width) {
      for (const file of entry.files) {
        files.set(file.name, file.bytes);
      }
      [time, sequel] = [entry.time, given];
      return JSON.parse(repl.run(entry.input, width)) as Outcome;
    },
    skip: () => repl.skip(),
    state: () => JSON.parse(repl.state()) as State,
    highlight: (input) => JSON.parse(highlight(input)) as Span[],
    isUnfinished,
    complete: (input, at) => JSON.parse(repl.complete(input, at)) as ReturnType<Requests["complete"]>,
    statementFor,
  };
}

const started = start();

self.onmessage = ({ data: { id, name, args } }: MessageEvent<Request>): void => {
  started.then(
    (requests) => {
      try {
        const answer = requests[name].bind(requests) as (...args: unknown[]) => unknown;
        reply({ type: "result", id, result: answer(...args) });
      } catch (error) {
        // Firefox has an error of its own for a full stack.
        const isStack = error instanceof Error && ["RangeError", "InternalError"].includes(error.name);
        reply({ type: "crash", cause: isStack ? "stack" : "other" });
      }
    },
    () => reply({ type: "crash", cause: "load" }),
  );
};
