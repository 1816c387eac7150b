// Which session a tab opens, and the list from which the others can be found again.

import { button, byId, element, notify } from "./dom";
import { entriesOf } from "./link";
import { WELCOME } from "./panel";
import { entryOf } from "./protocol";
import { FIRST, Journal, type Summary, forget, newId, summaries } from "./store";

const HOME = location.pathname + location.search;

/** The tab's history says which session it has, so a reload comes back to it. */
function sessionOfTab(): unknown {
  return (history.state as { session?: unknown } | null)?.session;
}

function goTo(session?: string): void {
  history.pushState({ session }, "", HOME);
  location.reload();
}

export async function startAfresh(): Promise<void> {
  const journal = new Journal(newId(), []);
  await journal.save();
  goTo(journal.id);
}

async function fromLink(): Promise<Journal> {
  const entries = await entriesOf(location.hash);
  const back = button("Go to my own session", () => goTo());
  if ("problem" in entries) {
    notify(`This link cannot be opened: ${entries.problem}. `, back);
    return new Journal(newId(), [], true);
  }
  notify("This session is from a link. What you add is saved under Sessions, apart from your own. ", back);
  return new Journal(newId(), [entries], true);
}

async function fromStore(): Promise<Journal> {
  const welcome = [WELCOME.map((input) => entryOf(input))];
  try {
    const all = await summaries();
    const ofTab = all.find(({ id }) => id === sessionOfTab());
    const chosen = ofTab ?? all.find(({ isFromLink }) => !isFromLink);
    const [latest] = all;
    if (ofTab === undefined && latest?.isFromLink) {
      notify("Your latest work was on top of a link. ", button("Open that session", () => goTo(latest.id)));
    }
    if (chosen === undefined) {
      return new Journal(FIRST, welcome);
    }
    history.replaceState({ session: chosen.id }, "");
    return await Journal.load(chosen);
  } catch {
    notify("This browser could not read your saved session, which is untouched. Reload the page to try again.");
    return new Journal(newId(), welcome);
  }
}

export async function openJournal(): Promise<Journal> {
  const journal = await (location.hash.length > 1 ? fromLink() : fromStore());
  journal.onSaved = (outcome) => {
    if (outcome === "failed") {
      notify('This browser could not save your work. Share, or :save "session.md", keeps it.');
    } else if (outcome === "copied") {
      notify("This session was changed in another tab, so this tab goes on with a copy. Both are under Sessions.");
    } else if (sessionOfTab() !== journal.id) {
      history.replaceState({ session: journal.id }, "", HOME);
    }
  };
  return journal;
}

function item(summary: Summary, journal: Journal): HTMLElement {
  const isOpen = summary.id === journal.id;
  const when = new Date(summary.changed).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const facts = [summary.changed > 0 && when, summary.isFromLink && "from a link", isOpen && "this one"];
  const remove = async (): Promise<void> => {
    if (confirm("Forget that session's statements and files for good? Finished lessons stay marked.")) {
      await forget(summary);
      await (isOpen ? startAfresh() : showSessions(journal));
    }
  };
  const open = button(summary.lastInput || "Empty", () => goTo(summary.id));
  open.title = summary.lastInput;
  const about = element("span", "dim", facts.filter(Boolean).join(", "));
  return element("li", "", open, element("div", "", about, button("Forget", () => void remove())));
}

export async function showSessions(journal: Journal): Promise<void> {
  const list = byId("session-list", HTMLUListElement);
  try {
    const used = (await summaries()).filter(({ records, lastInput }) => records > 0 || lastInput !== "");
    list.replaceChildren(...used.map((summary) => item(summary, journal)));
  } catch {
    list.replaceChildren("This browser could not read them.");
  }
}
