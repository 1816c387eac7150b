// What the page and its worker say to one another.

export interface StoredFile {
  name: string;
  bytes: Uint8Array<ArrayBuffer>;
}

/** One thing that the user ran. The same entries, in order, give the same session. */
export interface Entry {
  input: string;
  /** What `now()` gives, in milliseconds since 1970. */
  time: number;
  /** Those that were dropped on the page with it. */
  files: StoredFile[];
  /** It took long and changed nothing, so it need not be run to restore the session. */
  isSlowQuery: boolean;
  /** Whether it met an error when it was first run. Not every saved session or link says. */
  hasFailed?: boolean;
}

export function entryOf(input: string, files: StoredFile[] = []): Entry {
  return { input, files, time: Date.now(), isSlowQuery: false, hasFailed: false };
}

/** `null` to stop at an error; or else to go on, unless the rest was sent again in this later input. */
export type Sequel = string | null;

export interface Outcome {
  hasFailed: boolean;
  /** Where in the input an error is. */
  fault: [number, number] | null;
  isQuery: boolean;
}

export interface State {
  mode: string;
  tables: { name: string; rows: number | null; columns: [string, string][] }[];
  lessons: string[];
  /** The numbers of lessons, from 1. */
  finished: number[];
  isInLesson: boolean;
}

/** The start, end and class of a piece of the input. */
export type Span = [number, number, string];

export interface Requests {
  run(entry: Entry, sequel: Sequel, width: number): Outcome;
  /** Takes the place of a query that is not run again. */
  skip(): void;
  state(): State;
  highlight(input: string): Span[];
  isUnfinished(input: string): boolean;
  complete(input: string, at: number): { from: number; words: string[] };
  statementFor(file: string): string;
}

export interface Request {
  id: number;
  name: keyof Requests;
  args: unknown[];
}

/** What happens while a statement runs. */
export type Happening =
  | { type: "print"; kind: string; html: string }
  | { type: "download"; file: StoredFile }
  | { type: "progress"; doing: string }
  | { type: "starts"; byte: number };

export type Reply =
  | Happening
  | { type: "result"; id: number; result: unknown }
  | { type: "crash"; cause: "load" | "stack" | "other" };
