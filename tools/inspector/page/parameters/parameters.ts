// The tab of parameters: a form that the server obeys at once, and the same as a file.
import { toYaml } from "../../../../config/print.js";
import { messageOf, succeeded } from "../../../../protocol/outcomes.js";
import { element, setText } from "../dom.js";
import type { Session } from "../panel.js";
import { rowsIn, type Update } from "../panels/parts.js";
import { CATALOGUE } from "./catalogue.precomputed.js";
import { sectionsOf, type Section, type Setting, type Values } from "./sections.js";
import { fromText, reporting, settingRow, type Form } from "./setting-row.js";

/** Other clients set parameters too, and no event tells of it. */
const REFRESH_MS = 3000;
const EXAMPLE = `mesh_map:
  layers: [steep]
  default_layer: steep
  steep: {type: mesh_layers/SteepnessLayer}`;

function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Some changes are valid only together, such as a new layer and its type. */
function severalAtOnce(form: Form): HTMLElement {
  const text = element("textarea", {
    rows: 5,
    placeholder: EXAMPLE,
    spellcheck: false,
    ariaLabel: "Parameters as YAML",
  });
  const answer = element("p", { className: "answer", role: "status" });
  const send = (): Promise<string> => {
    const params = fromText(text.value);
    const isMap = typeof params === "object" && params !== null && !Array.isArray(params);
    if (!isMap) throw new Error("Expected keys and their values, as in a parameter file.");
    return form.apply(params as Record<string, unknown>);
  };
  const button = element("button", { onclick: () => void reporting(answer, send) }, "Apply");
  const summary = element(
    "summary",
    {},
    "Several at once",
    element("small", {}, "such as a new layer"),
  );
  return element("details", { className: "settings several" }, summary, text, button, answer);
}

export function mountParameters(body: HTMLElement, session: Session): Update {
  let sections: readonly Section[] = [];
  let askedAt = -Infinity;
  let askedFor = NaN;
  let isAsking = false;
  /** The server takes one change at a time. */
  let queue: Promise<unknown> = Promise.resolve();

  const refresh = async (): Promise<Values> => {
    [askedAt, askedFor] = [performance.now(), session.cursor.time];
    // Only a recording knows `at`.
    const args: object = session.isRecording ? { at: askedFor } : {};
    const { outcome, message, params } = await session.request("get_params", args);
    if (!succeeded(outcome)) throw new Error(message);
    sections = sectionsOf(params, CATALOGUE);
    problem.hidden = true;
    render();
    return params;
  };
  const complain = (error: unknown): void => {
    problem.hidden = false;
    setText(problem, messageOf(error));
  };
  const form: Form = {
    isLocked: () => session.isRecording,
    apply(params) {
      const applied = queue.then(async () => {
        // It would wait in the socket, and take effect whenever the server came back.
        if (session.isStale) throw new Error("Not sent: the server is not heard.");
        const { outcome, message, recomputed } = await session.request("set_params", { params });
        if (!succeeded(outcome)) throw new Error(message);
        await refresh().catch(complain);
        return recomputed.length > 0
          ? `${message} Computed again: ${recomputed.join(", ")}.`
          : message;
      });
      queue = applied.catch(() => {});
      return applied;
    },
  };
  const save = (values: Values): void =>
    download(
      "meshpilot.yaml",
      toYaml(new Map(Object.entries(values).filter(([, value]) => value !== null))),
    );

  const filter = element("input", {
    type: "search",
    placeholder: "Filter",
    ariaLabel: "Filter the parameters",
    oninput: render,
  });
  const exporter = element(
    "button",
    { onclick: () => void refresh().then(save, complain) },
    "Export YAML",
  );
  const note = element("p", { className: "muted tab-note" });
  const problem = element("p", { className: "doubt", hidden: true });
  const list = element("div");
  const several = severalAtOnce(form);
  const show = rowsIn(
    list,
    ({ path, type }: Section) => `${path} ${type}`,
    ({ path, type = "" }) => {
      const rows = element("div");
      const summary = element("summary", {}, path || "server", element("small", {}, type));
      const row = element(
        "details",
        { className: "settings", open: path.startsWith("mesh_map.") || path === "robot" },
        summary,
        rows,
      );
      const isWanted = ({ key }: Setting): boolean =>
        key.toLowerCase().includes(filter.value.trim().toLowerCase());
      const showSettings = rowsIn(
        rows,
        ({ key }: Setting) => key,
        (setting) => {
          const shown = settingRow(setting, form);
          const update = (now: Setting): void => {
            shown.update(now);
            shown.row.hidden = !isWanted(now);
          };
          return { row: shown.row, update };
        },
      );
      return {
        row,
        update({ settings }) {
          showSettings(settings);
          row.hidden = !settings.some(isWanted);
          row.open ||= filter.value !== "" && !row.hidden;
        },
      };
    },
  );

  function render(): void {
    several.hidden = session.isRecording;
    const live =
      "Changes apply at once, also to a robot that is driving, and last until the server stops.";
    setText(note, session.isRecording ? "As they were at this moment of the recording." : live);
    show(sections);
  }

  body.append(
    element("div", { className: "tab-tools" }, filter, exporter),
    note,
    problem,
    list,
    several,
  );
  function update(): void {
    list.classList.toggle("outdated", session.isStale);
    const isDue = session.isRecording
      ? session.cursor.time !== askedFor
      : performance.now() - askedAt > REFRESH_MS;
    if (!isDue || isAsking || session.isStale) return;
    isAsking = true;
    void refresh()
      .catch(complain)
      .finally(() => {
        isAsking = false;
        // The cursor may have come to rest meanwhile.
        if (!session.cursor.isPlaying) update();
      });
  }
  return update;
}
