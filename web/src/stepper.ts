// Buttons and keys to go back and forth in a trace.

import { button, element } from "./dom";

export function addStepper(table: HTMLTableElement): void {
  const rows = [...(table.tBodies[0]?.rows ?? [])];
  if (rows.length < 2) {
    return;
  }
  const last = rows.length - 1;
  const place = element("span", "dim");
  let current = last;

  function show(wanted: number): void {
    current = Math.max(0, Math.min(wanted, last));
    rows.forEach((row, i) => {
      row.hidden = i > current;
      row.classList.toggle("current", i === current && current < last);
    });
    place.textContent = current === last ? "← and → go through the steps" : `${last - current} more`;
    stepper.classList.toggle("unfinished", current < last);
  }

  function go(wanted: number): void {
    show(wanted);
    rows[current]?.scrollIntoView({ block: "nearest" });
  }

  const moves: [key: string, label: string, move: () => void][] = [
    ["Home", "First", () => go(0)],
    ["ArrowLeft", "Back", () => go(current - 1)],
    ["ArrowRight", "Next", () => go(current + 1)],
    ["End", "All", () => go(last)],
  ];
  const controls = element("div", "controls", ...moves.map(([, label, move]) => button(label, move)), place);
  const stepper = element("div", "stepper", controls);
  stepper.tabIndex = 0;
  stepper.role = "group";
  stepper.ariaLabel = "Steps; the arrow keys go back and forth";
  stepper.onkeydown = (event) => {
    const found = moves.find(([key]) => key === event.key);
    if (found) {
      event.preventDefault();
      found[2]();
    }
  };
  table.replaceWith(stepper);
  stepper.append(table);
  show(table.classList.contains("stepwise") ? 0 : last);
}
