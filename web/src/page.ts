// Wires the page's controls to the REPL, and opens the session that the address asks for.

import { button, byId } from "./dom";
import { entriesOf } from "./link";
import { WELCOME } from "./panel";
import { Repl, entryOf, notify } from "./repl";
import { share } from "./share";
import { claim, loadJournal, saveJournal } from "./store";

const repl = new Repl();

function goHome(): void {
  history.pushState(null, "", location.pathname + location.search);
  location.reload();
}

const REPLACE = "Save this session in place of the one that this browser has?";

/** Makes a session from a link, or in a second tab, the one that the browser keeps. */
async function adopt(): Promise<void> {
  if (!confirm(REPLACE)) {
    return;
  }
  if (!(await claim())) {
    notify("Close Tertium's other tab first, since it is the one that saves. ", adoptButton());
    return;
  }
  history.replaceState(null, "", location.pathname + location.search);
  notify();
  await repl.queue(() => {
    repl.isOwn = repl.isSaved = true;
    return Promise.resolve();
  });
}

function adoptButton(): HTMLButtonElement {
  return button("Save this one", () => void adopt());
}

async function openLink(): Promise<void> {
  const entries = await entriesOf(location.hash);
  const back = button("Go to my own session", goHome);
  if ("problem" in entries) {
    notify(`This link cannot be opened: ${entries.problem}. `, back);
    return;
  }
  notify("This session is from a link, and is not saved. Yours is untouched. ", back, " ", adoptButton());
  await repl.replay(entries);
}

async function openOwn(): Promise<void> {
  repl.isOwn = true;
  const isFirstTab = await claim();
  if (!isFirstTab) {
    notify("Tertium was open in another tab, so what you do in this one is not saved. ", adoptButton());
  }
  // If the browser will not be read from, the first attempt to save says so.
  const journal = await loadJournal().catch(() => undefined);
  await repl.replay(journal ?? WELCOME.map((input) => entryOf(input)));
  // Not before, or a replay that was cut short would be saved in place of the whole.
  repl.isSaved = isFirstTab;
}

async function startAfresh(): Promise<void> {
  if (!confirm("Forget this session's statements and tables? Finished lessons stay marked.")) {
    return;
  }
  if (repl.isSaved) {
    repl.isSaved = false;
    await saveJournal([]);
  } else {
    location.hash = `q=${encodeURIComponent(":sample")}`;
  }
  location.reload();
}

function open(files: FileList | null | undefined): void {
  const dropped = [...(files ?? [])];
  if (dropped.length > 0) {
    void repl.queue(() => repl.open(dropped));
  }
}

const mode = byId("mode", HTMLSelectElement);
const files = byId("files", HTMLInputElement);
const showPanel = byId("show-panel", HTMLButtonElement);

mode.onchange = () => repl.click(`:mode ${mode.value}`);
files.onchange = () => {
  open(files.files);
  files.value = "";
};
showPanel.onclick = () => {
  showPanel.ariaExpanded = String(document.body.classList.toggle("shows-panel"));
};
byId("run", HTMLButtonElement).onclick = () => repl.editor.submit(repl.editor.text);
byId("stop", HTMLButtonElement).onclick = () => repl.session.stop();
byId("open", HTMLButtonElement).onclick = () => files.click();
byId("share", HTMLButtonElement).onclick = () => share(repl.session.journal);
byId("new", HTMLButtonElement).onclick = startAfresh;

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !event.defaultPrevented) {
    repl.session.stop();
  }
});
// In an empty prompt the arrow keys have no other use.
byId("editor", HTMLDivElement).addEventListener("keydown", ({ key }) => {
  if (repl.editor.text === "") {
    document.querySelector(".exchange:last-child .stepper")?.dispatchEvent(new KeyboardEvent("keydown", { key }));
  }
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  open(event.dataTransfer?.files);
});
window.addEventListener("hashchange", () => location.reload());

if (matchMedia("(pointer: fine)").matches) {
  repl.editor.focus();
}
void repl.queue(location.hash.length > 1 ? openLink : openOwn);
