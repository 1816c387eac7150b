// Wires the page's controls to the REPL, and opens the session that the address asks for.

import { byId } from "./dom";
import { Repl } from "./repl";
import { openJournal, showSessions, startAfresh } from "./sessions";
import { share } from "./share";

const repl = new Repl();
const journal = openJournal();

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
byId("share", HTMLButtonElement).onclick = async () => share((await journal).entries);
byId("new", HTMLButtonElement).onclick = startAfresh;
for (const id of ["show-sessions", "panel-sessions"]) {
  byId(id, HTMLButtonElement).onclick = async () => {
    await showSessions(await journal);
    byId("sessions", HTMLDialogElement).showModal();
  };
}
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector(".close")?.addEventListener("click", () => dialog.close());
}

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
window.addEventListener("popstate", () => location.reload());
window.addEventListener("beforeunload", (event) => {
  if (repl.journal?.isAtRisk) {
    event.preventDefault();
  }
});

if (matchMedia("(pointer: fine)").matches) {
  repl.editor.focus();
}
void repl.queue(async () => repl.reopen(await journal));
