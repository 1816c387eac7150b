// The user's sessions, kept in the browser.
//
// IndexedDB has a summary of each, and its entries in numbered records, so that a new entry is saved
// without writing the files of the earlier ones again. Unsent text is in localStorage, which is written
// at once.

import { createStore, delMany, getMany, keys, promisifyRequest, update } from "idb-keyval";
import type { Entry } from "./protocol";

// Each copy of the site on one host has its own.
const site = new URL(".", location.href).pathname;
const SUMMARY = `tertium session ${site} `;
const FINISHED = `tertium lessons 1 ${site}`;
const database = createStore("keyval-store", "keyval");

/** The id of a visitor's first session. It has no summary until it is changed. */
export const FIRST = "";

export interface Summary {
  id: string;
  /** How many times it has been saved. */
  revision: number;
  /** In milliseconds since 1970. */
  changed: number;
  records: number;
  lastInput: string;
  isFromLink: boolean;
}

const draftKey = (id: string): string => `tertium draft ${site} ${id}`;

function recordKey(id: string, n: number): string {
  return `tertium journal 1 ${site}${id === FIRST && n === 0 ? "" : ` ${id} ${n}`}`;
}

function recordKeys({ id, records }: Summary): string[] {
  return Array.from({ length: records }, (_, n) => recordKey(id, n));
}

export function newId(): string {
  return crypto.getRandomValues(new Uint32Array(2)).join("-");
}

/** The one that was changed last comes first. */
export async function summaries(): Promise<Summary[]> {
  const all = (await keys(database)).map(String);
  const found = await getMany<Summary | undefined>(all.filter((key) => key.startsWith(SUMMARY)), database);
  if (all.includes(recordKey(FIRST, 0)) && !all.includes(SUMMARY + FIRST)) {
    found.push({ id: FIRST, revision: 0, changed: 0, records: 1, lastInput: "Your first session", isFromLink: false });
  }
  return found.filter((summary) => summary !== undefined).sort((a, b) => b.changed - a.changed);
}

export async function forget(summary: Summary): Promise<void> {
  await delMany([SUMMARY + summary.id, ...recordKeys(summary)], database);
  localStorage.removeItem(draftKey(summary.id));
}

/** Adds to the numbers of the lessons that have been finished, and gives them all. */
export async function addFinished(lessons: number[]): Promise<number[]> {
  let all = lessons;
  await update<number[]>(FINISHED, (earlier = []) => (all = [...new Set([...earlier, ...lessons])]), database);
  return all;
}

function storedDraft(id: string): string {
  try {
    return localStorage.getItem(draftKey(id)) ?? "";
  } catch {
    // Writing will fail too, and that is reported.
    return "";
  }
}

/**
 * One session as this tab has it. Nothing is written until the user changes it. If another tab has
 * changed it meanwhile, this one goes on under a new id, so neither overwrites the other.
 */
export class Journal {
  onSaved: (outcome: "saved" | "copied" | "failed") => void = () => {};
  /** What has been typed and has not yet run. */
  draft: string;
  private revision = 0;
  /** How many of the records are saved as they are. */
  private written = 0;
  private hasWrittenDraft = false;
  private hasFailed = false;
  private writes = 0;
  private lastWrite = Promise.resolve();
  private nextWrite: Promise<void> | undefined;

  constructor(
    public id: string,
    private readonly records: Entry[][],
    readonly isFromLink = false,
  ) {
    this.draft = storedDraft(id);
  }

  static async load(summary: Summary): Promise<Journal> {
    const records = await getMany<Entry[] | undefined>(recordKeys(summary), database);
    if (!records.every((record) => record !== undefined)) {
      throw new Error("a record is missing");
    }
    const journal = new Journal(summary.id, records, summary.isFromLink);
    journal.revision = summary.revision;
    journal.written = summary.revision === 0 ? 0 : records.length;
    return journal;
  }

  get entries(): Entry[] {
    return this.records.flat();
  }

  /** Whether closing the tab now would lose something. */
  get isAtRisk(): boolean {
    return this.hasFailed || this.writes > 0;
  }

  /** Gives a function that saves the next entry, and may do so again as more of it comes to an end. */
  nextEntry(): (entry: Entry) => Promise<void> {
    const n = this.records.length;
    return (entry) => {
      this.records[n] = [entry];
      this.written = Math.min(this.written, n);
      return this.save();
    };
  }

  setDraft(text: string): void {
    if (text === this.draft) {
      return;
    }
    if (storedDraft(this.id) !== this.draft && !this.hasFailed) {
      this.becomeCopy();
    }
    this.draft = text;
    try {
      this.writeDraft();
    } catch {
      // The next line tries again, and reports it.
    }
    void this.save();
  }

  /** Changes that come while one write is under way share the next. */
  save(): Promise<void> {
    if (this.nextWrite === undefined) {
      this.writes++;
      this.lastWrite = this.nextWrite = this.lastWrite.then(async () => {
        this.nextWrite = undefined;
        this.hasFailed = await this.write().then(() => false, () => true);
        this.writes--;
        this.onSaved(this.hasFailed ? "failed" : "saved");
      });
    }
    return this.nextWrite;
  }

  private writeDraft(): void {
    localStorage.setItem(draftKey(this.id), this.draft);
    this.hasWrittenDraft = true;
  }

  private becomeCopy(): void {
    if (this.hasWrittenDraft && storedDraft(this.id) === this.draft) {
      localStorage.removeItem(draftKey(this.id));
    }
    [this.id, this.revision, this.written, this.hasWrittenDraft] = [newId(), 0, 0, false];
    this.onSaved("copied");
  }

  private async write(): Promise<void> {
    await database("readwrite", async (store) => {
      const asked = this.id;
      const stored = await promisifyRequest<Summary | undefined>(store.get(SUMMARY + asked) as IDBRequest<Summary | undefined>);
      if (asked === this.id && (stored?.revision ?? 0) !== this.revision) {
        this.becomeCopy();
      }
      const { id, records, isFromLink, written } = this;
      const lastInput = (records.at(-1)?.at(-1)?.input ?? this.draft).slice(0, 200);
      const revision = this.revision + 1;
      const summary: Summary = { id, revision, changed: Date.now(), records: records.length, lastInput, isFromLink };
      try {
        records.slice(written).forEach((record, i) => store.put(record, recordKey(id, written + i)));
        store.put(summary, SUMMARY + id);
        this.written = records.length;
        await promisifyRequest(store.transaction);
      } catch (error) {
        this.written = Math.min(this.written, written);
        throw error;
      }
      if (id === this.id) {
        this.revision = revision;
      }
    });
    if (this.draft !== "" && storedDraft(this.id) === "") {
      this.writeDraft();
    }
  }
}
