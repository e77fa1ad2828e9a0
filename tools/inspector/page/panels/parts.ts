// What the panels share.
import type { Tone } from "../../../states/tone.js";
import { element } from "../dom.js";

/** Brings a panel up to date with the session. */
export type Update = () => void;

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string | number>> = {},
  ...children: (Node | string)[]
): SVGElementTagNameMap[Tag] {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** Outlines on a grid of 16 by 16. */
const ICONS = {
  play: "M5 3v10l8-5z",
  pause: "M5.5 3v10M10.5 3v10",
  previous: "M4 3.5v9M12 3.5v9L6.5 8z",
  next: "M12 3.5v9M4 3.5v9L9.5 8z",
  enlarge: "M9.5 2.5h4v4M13.5 2.5l-4 4M6.5 13.5h-4v-4M2.5 13.5l4-4",
  close: "M3.5 3.5l9 9M12.5 3.5l-9 9",
  undo: "M6 2.5l-3 3 3 3M3 5.5h6a4 4 0 0 1 0 8H6",
};

export function iconButton(
  icon: keyof typeof ICONS,
  label: string,
  onclick: () => void,
): HTMLButtonElement {
  const picture = svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: ICONS[icon] }));
  return element(
    "button",
    { className: "glyph", title: label, ariaLabel: label, onclick },
    picture,
  );
}

/** The style sheet turns this into the colour `--tone`. */
export function setTone<E extends HTMLElement | SVGElement>(target: E, tone: Tone): E {
  if (target.dataset.tone !== tone) target.dataset.tone = tone;
  return target;
}

/** Returns what shows items in `parent`. A row stays while its item does, and so can be clicked. */
export function rowsIn<Item>(
  parent: HTMLElement,
  keyOf: (item: Item) => string,
  create: (item: Item) => { readonly row: HTMLElement; update(item: Item): void },
): (items: readonly Item[]) => void {
  let rows = new Map<string, ReturnType<typeof create>>();
  return (items) => {
    const wanted: typeof rows = new Map();
    for (const item of items) {
      let key = keyOf(item);
      while (wanted.has(key)) key += "+";
      const shown = rows.get(key) ?? create(item);
      shown.update(item);
      wanted.set(key, shown);
    }
    for (const [key, { row }] of rows) if (!wanted.has(key)) row.remove();
    let next = parent.firstElementChild;
    for (const { row } of wanted.values()) {
      if (row === next) next = row.nextElementSibling;
      else parent.insertBefore(row, next);
    }
    rows = wanted;
  };
}
