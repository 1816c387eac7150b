// Whether an entry that is run again goes on after an error. It does if the statement is one that is
// refused only now. It must not if it failed the first time too, since the rest then never ran.

import type { Entry, Sequel } from "./protocol";

export function sequelOf(entries: Entry[], i: number): Sequel {
  const [entry, next] = [entries[i], entries[i + 1]];
  if (entry?.hasFailed !== undefined) {
    return entry.hasFailed ? null : "";
  }
  // This entry does not say. But a script that failed is mended and dropped again, and the rest of a
  // typed input comes back to the editor and is sent with the next.
  const isSame = (later: Entry): boolean => later.hasFailed === undefined && later.input === entry?.input;
  if (entry?.input.startsWith(":source") && entries.slice(i + 1).some(isSame)) {
    return null;
  }
  return next?.hasFailed === undefined ? (next?.input ?? "") : "";
}

/** `rest` is what follows the statement that has failed. */
export function goesOn(rest: string, sequel: Sequel): boolean {
  if (sequel === null) {
    return false;
  }
  const tail = rest.replace(/^[\s;]+/, "").trimEnd();
  const isMendedAndSentAgain = sequel.endsWith(tail) && !/;\s*\S/.test(sequel.slice(0, -tail.length));
  return !isMendedAndSentAgain;
}
