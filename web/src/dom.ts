// Elements. A string that is given to these is always text.

export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) {
    throw new Error(`the page has no #${id}`);
  }
  return found;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function button(label: string, action: () => void): HTMLButtonElement {
  const made = element("button", "", label);
  made.onclick = action;
  return made;
}

export function notify(...parts: (Node | string)[]): void {
  const notice = byId("notice", HTMLParagraphElement);
  notice.replaceChildren(...parts);
  notice.hidden = parts.length === 0;
}
