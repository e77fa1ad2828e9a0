// One parameter's line of the form.
import { parse, stringify } from "yaml";
import { messageOf } from "../../../../protocol/outcomes.js";
import { element, setText } from "../dom.js";
import { iconButton, setTone } from "../panels/parts.js";
import type { Field } from "./catalogue.js";
import type { Setting } from "./sections.js";

export interface Form {
  readonly isLocked: () => boolean;
  /** Resolves with the server's message, and rejects with its refusal. */
  readonly apply: (params: Record<string, unknown>) => Promise<string>;
}

interface Control {
  readonly input: HTMLInputElement | HTMLSelectElement;
  /** Throws if what has been typed is no YAML. */
  read(): unknown;
  write(value: unknown): void;
}

const toText = (value: unknown): string =>
  value === undefined
    ? ""
    : stringify(value, {
        collectionStyle: "flow",
        flowCollectionPadding: false,
        lineWidth: 0,
      }).trim();

export const fromText = (text: string): unknown =>
  parse(text, { logLevel: "error", prettyErrors: false });

function controlFor({ kind, choices = [], expected = "" }: Field): Control {
  if (kind === "flag") {
    const input = element("input", { type: "checkbox" });
    return { input, read: () => input.checked, write: (value) => (input.checked = value === true) };
  }
  const input =
    kind === "choice"
      ? element("select", {}, ...choices.map((choice) => new Option(choice)))
      : element("input", {
          title: expected,
          placeholder: "not set",
          spellcheck: false,
          autocapitalize: "off",
        });
  return {
    input,
    read: () => (kind === "value" ? fromText(input.value) : input.value),
    write: (value) =>
      (input.value = kind !== "value" && typeof value === "string" ? value : toText(value)),
  };
}

/** Shows in `answer` how `work` ends, and resolves with whether it succeeded. */
export async function reporting(
  answer: HTMLElement,
  work: () => Promise<string>,
): Promise<boolean> {
  setText(setTone(answer, "busy"), "Applying…");
  try {
    const message = await work();
    setText(setTone(answer, "good"), message);
    return true;
  } catch (error) {
    setText(setTone(answer, "bad"), messageOf(error).replace(/^set_params: /gm, ""));
    return false;
  }
}

export function settingRow(
  first: Setting,
  form: Form,
): { row: HTMLElement; update(setting: Setting): void } {
  const { key, name, field, isFixed } = first;
  const control = controlFor(field);
  const input = Object.assign(control.input, { id: `parameter ${key}`, ariaLabel: key });
  const answer = element("p", { className: "answer", role: "status" });
  const original = toText(first.value);
  let current = first.value;
  /** The control holds something of the user's, which the value in force must not replace. */
  let isEdited = false;
  let refused: string | undefined;

  const submit = async (read: () => unknown): Promise<void> => {
    const typed = input.value;
    [isEdited, refused] = [true, undefined];
    const isTaken = await reporting(answer, () => {
      const value = read();
      if (value === null) throw new Error(`Expected ${field.expected ?? "a value"}.`);
      return form.apply({ [key]: value });
    });
    // A refused text stays, to be corrected. A switch must not show what is not so.
    const isTyping = field.kind === "text" || field.kind === "value";
    input.ariaInvalid = String(!isTaken && isTyping);
    if (!isTaken && isTyping) refused = typed;
    isEdited = isTyping && (!isTaken || input.value !== typed);
    if (!isEdited) control.write(current);
  };
  const forget = (): void => {
    [isEdited, input.ariaInvalid, answer.textContent] = [false, "false", ""];
    control.write(current);
  };
  input.oninput = () => ([isEdited, refused] = [true, undefined]);
  input.onchange = () => void submit(() => control.read());
  input.onkeydown = (event) => {
    if (event.key === "Escape") forget();
    // The browser sees no change in a second try.
    if (event.key === "Enter" && input.value === refused) void submit(() => control.read());
  };
  // Typing that ends where it began is no change, and leaves nothing to keep.
  input.onblur = () => void (isEdited &&= input.value !== toText(current));
  const undo = iconButton(
    "undo",
    `Set ${key} back to ${original}`,
    () => void submit(() => first.value),
  );
  const notes = [field.meaning, isFixed && "Only at the start"].filter(Boolean).join(". ");
  const row = element(
    "div",
    { className: "setting" },
    element("label", { htmlFor: input.id }, name, element("small", {}, notes)),
    undo,
    input,
    answer,
  );
  control.write(current);
  return {
    row,
    update({ value }) {
      if (!isEdited && toText(value) !== toText(current)) control.write(value);
      current = value;
      input.disabled = isFixed || form.isLocked();
      undo.hidden = input.disabled || first.value === undefined || toText(value) === original;
    },
  };
}
