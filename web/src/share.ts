// The dialog of "Share".

import { byId, element } from "./dom";
import { fragmentOf } from "./link";
import type { Entry } from "./protocol";
import { count } from "./wording";

/** Shows the link to `entries` with only the files that are named. */
function show(entries: Entry[], names: string[], fragment: string | undefined): void {
  const [link, copy] = [byId("link", HTMLInputElement), byId("copy", HTMLButtonElement)];
  const withFiles = names.length > 0 ? `, and the whole of ${names.join(", ")}` : "";
  byId("link-about", HTMLParagraphElement).textContent =
    fragment === undefined
      ? 'This session is too large for a link. :save "session.md" downloads it as a transcript.'
      : `The link itself holds the ${count(entries.length, "input")} of this session${withFiles}. Nothing is uploaded.`;
  link.hidden = copy.hidden = fragment === undefined;
  link.value = new URL(fragment ?? "", location.href).href;
  copy.disabled = false;
  copy.textContent = "Copy";
}

export async function share(entries: Entry[]): Promise<void> {
  const dialog = byId("link-dialog", HTMLDialogElement);
  const [link, copy] = [byId("link", HTMLInputElement), byId("copy", HTMLButtonElement)];
  const files = new Set(entries.flatMap((entry) => entry.files.map((file) => file.name)));
  const boxes = [...files].map((value) => Object.assign(element("input", ""), { type: "checkbox", checked: true, value }));
  let changes = 0;
  const update = async (): Promise<void> => {
    const change = ++changes;
    // The link in the box may still hold a file that has just been left out.
    [link.value, copy.disabled] = ["", true];
    const names = boxes.filter((box) => box.checked).map((box) => box.value);
    const chosen = entries.map((entry) => ({ ...entry, files: entry.files.filter(({ name }) => names.includes(name)) }));
    const fragment = await fragmentOf(chosen);
    if (change === changes) {
      show(entries, names, fragment);
    }
  };
  const choices = byId("link-files", HTMLParagraphElement);
  choices.replaceChildren(...boxes.map((box) => element("label", "", box, ` Include ${box.value}`)));
  choices.onchange = update;
  copy.onclick = async () => {
    link.select();
    try {
      await navigator.clipboard.writeText(link.value);
      copy.textContent = "Copied";
    } catch {
      copy.textContent = "Copy it from the box";
    }
  };
  await update();
  dialog.showModal();
  link.select();
}
