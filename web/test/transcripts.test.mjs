// The transcripts, the lessons and the manual hold what the installed program prints, as `cargo test`
// checks. The WebAssembly build must print the same.

import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";
import { initSync, replay } from "../wasm/tertium.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const ignore = () => {};
globalThis.tertiumHost = {
  read: (path) => (existsSync(path) ? readFileSync(path) : undefined),
  write: ignore,
  now: Date.now,
  starts: ignore,
  goesOn: () => false,
};
initSync({ module: readFileSync(join(root, "web/dist/tertium.wasm")) });

const inFolder = (folder) => readdirSync(join(root, folder)).map((name) => join(folder, name));
const files = ["README.md", ...["transcripts", "lessons", "docs"].flatMap(inFolder)];
const counts = { same: 0, native: 0 };

for (const file of files.filter((name) => name.endsWith(".md"))) {
  test(file, () => {
    const path = join(root, file);
    for (const { line, expected, printed } of JSON.parse(replay(readFileSync(path, "utf8"), dirname(path)))) {
      if (/needs\s+the\s+installed\s+program/.test(printed) && printed !== expected) {
        counts.native++;
      } else {
        assert.equal(printed, expected, `${file}:${line} printed\n${printed}\nand not\n${expected}`);
        counts.same++;
      }
    }
  });
}

test("most statements need no database engine", () => {
  console.log(`${counts.same} statements print the same, and ${counts.native} need the installed program`);
  assert.ok(counts.same > 1300 && counts.native < counts.same / 10);
});
