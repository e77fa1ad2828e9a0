// The page's frame, which index.html lays out.
import { element } from "./dom.js";
import type { Shell } from "./panel.js";

export const part = (id: string): HTMLElement => document.getElementById(id)!;

export function createShell(): Shell {
  const tabs: { readonly button: HTMLElement; readonly body: HTMLElement }[] = [];
  const show = (chosen: HTMLElement): void => {
    for (const { button, body } of tabs) {
      body.hidden = body !== chosen;
      button.ariaSelected = String(body === chosen);
    }
  };
  return {
    dock: part("dock"),
    notices: part("notices"),
    addTab(title, onShow) {
      const body = element("section", { role: "tabpanel", ariaLabel: title });
      const onclick = (): void => {
        show(body);
        onShow?.();
      };
      const button = element("button", { role: "tab", onclick }, title);
      tabs.push({ button, body });
      part("tabs").append(button);
      part("side").append(body);
      show(tabs[0]!.body);
      return body;
    },
  };
}
