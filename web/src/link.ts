// Sessions in the fragment of a link, which a browser sends to no server.
//
//   #q=SCRIPT    a percent-encoded script
//   #s=DATA      a journal as JSON, deflated, in base64url

import { type Entry, entryOf } from "./protocol";

const VERSION = 1;
/** Browsers take somewhat longer links, and few chat programs take so long a one. */
const LONGEST_LINK = 1_000_000;
const MOST_BYTES = 50_000_000;

function toBase64(bytes: Uint8Array): string {
  const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(text).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const bytes = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  return Uint8Array.from(bytes, (c) => c.charCodeAt(0));
}

/** `undefined` if the result is too large, as a small link can be made to be. */
async function through(
  part: BlobPart,
  stream: CompressionStream | DecompressionStream,
): Promise<Blob | undefined> {
  const reader = new Blob([part]).stream().pipeThrough(stream).getReader();
  const chunks: BlobPart[] = [];
  for (let size = 0; size <= MOST_BYTES; ) {
    const { done, value } = await reader.read();
    if (done) {
      return new Blob(chunks);
    }
    chunks.push(value);
    size += value.length;
  }
  return undefined;
}

/** `undefined` if the session is too large for a link. */
export async function fragmentOf(journal: Entry[]): Promise<string | undefined> {
  const files = journal.flatMap((entry) => entry.files);
  if (files.reduce((size, file) => size + file.bytes.length, 0) > MOST_BYTES / 5) {
    return undefined;
  }
  const entries = journal.map(({ input, time, hasFailed, files }) => ({
    input,
    time,
    hasFailed,
    files: files.map(({ name, bytes }) => ({ name, bytes: toBase64(bytes) })),
  }));
  const json = JSON.stringify({ version: VERSION, entries });
  const deflated = await through(json, new CompressionStream("deflate"));
  if (deflated === undefined || (deflated.size * 4) / 3 > LONGEST_LINK) {
    return undefined;
  }
  return `#s=${toBase64(new Uint8Array(await deflated.arrayBuffer()))}`;
}

function field(object: unknown, key: string): unknown {
  return typeof object === "object" && object !== null ? Reflect.get(object, key) : undefined;
}

function text(value: unknown): string {
  if (typeof value !== "string") {
    throw new TypeError("text was expected");
  }
  return value;
}

function list(value: unknown): unknown[] {
  if (!Array.isArray(value)) {
    throw new TypeError("a list was expected");
  }
  return value;
}

function entryIn(json: unknown): Entry {
  const files = list(field(json, "files")).map((file) => ({
    name: text(field(file, "name")),
    bytes: fromBase64(text(field(file, "bytes"))),
  }));
  const failed = field(json, "hasFailed");
  const [time, hasFailed] = [Number(field(json, "time")), typeof failed === "boolean" ? failed : undefined];
  return { ...entryOf(text(field(json, "input")), files), time, hasFailed };
}

/** The entries that a fragment holds, or what is wrong with it. */
export async function entriesOf(fragment: string): Promise<Entry[] | { problem: string }> {
  const data = fragment.slice("#q=".length);
  try {
    if (fragment.startsWith("#q=")) {
      const input = decodeURIComponent(data).replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
      return [entryOf(input)];
    } else if (!fragment.startsWith("#s=")) {
      return { problem: "what follows its # starts with neither q= nor s=" };
    }
    const inflated = await through(fromBase64(data), new DecompressionStream("deflate"));
    if (inflated === undefined) {
      return { problem: "it holds too much" };
    }
    const json: unknown = JSON.parse(await inflated.text());
    if (field(json, "version") !== VERSION) {
      return { problem: "it is from a later release of Tertium" };
    }
    return list(field(json, "entries")).map(entryIn);
  } catch {
    return { problem: "it is damaged, or was cut short" };
  }
}
