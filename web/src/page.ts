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

async function openLink(): Promise<void> {
  const entries = await entriesOf(location.hash);
  const back = button("Go to my own session", goHome);
  if ("problem" in entries) {
    notify(`This link cannot be opened: ${entries.problem}. `, back);
    return;
  }
  notify("This session is from a link, and is not saved. Yours is untouched. ", back);
  await repl.replay(entries);
}

async function openOwn(): Promise<void> {
  repl.isOwn = true;
  const isFirstTab = await claim();
  if (!isFirstTab) {
    notify("Tertium is open in another tab, so what you do in this one is not saved.");
  }
  // If the browser will not be read from, the first attempt to save says so.
  const journal = await loadJournal().catch(() => undefined);
  await repl.replay(journal ?? WELCOME.map((input) => entryOf(input)));
  // Not before, or a replay that was cut short would be saved in place of the whole.
  repl.isSaved = isFirstTab;
}

async function startAfresh(): Promise<void> {
  if (!repl.isSaved) {
    location.hash = `q=${encodeURIComponent(":sample")}`;
    location.reload();
  } else if (confirm("Forget this session's statements and tables? Finished lessons stay marked.")) {
    repl.isSaved = false;
    await saveJournal([]);
    location.reload();
  }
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
