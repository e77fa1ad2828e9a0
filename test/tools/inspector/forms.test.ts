// What the inspector's panels make of parameters and of a status, without a browser.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { healthOfActor, healthOfInput } from "../../../tools/inspector/page/health/findings.js";
import { catalogueOf } from "../../../tools/inspector/page/parameters/catalogue.js";
import { sectionsOf } from "../../../tools/inspector/page/parameters/sections.js";
import { configOf } from "../../support/maps.js";

const catalogue = catalogueOf(readFileSync("docs/parameters.md", "utf8"));

function formOf(values: Record<string, unknown>) {
  const sections = sectionsOf(values, catalogue);
  const settings = sections.flatMap((section) => section.settings);
  return { sections, settings, at: Object.fromEntries(settings.map((each) => [each.key, each])) };
}

test("the form has each parameter once, with its kind and its meaning", () => {
  const { parameters } = configOf({
    set: [
      "mesh_map.layers=[seen, room]",
      "mesh_map.default_layer=room",
      "mesh_map.seen={type: mesh_layers/ObstacleLayer, topic: lidar}",
      "mesh_map.room={type: mesh_layers/InflationLayer, inputs: [seen]}",
    ],
  });
  const { sections, settings, at } = formOf(Object.fromEntries(parameters));
  const wanted = [...parameters.keys()].filter((key) => !key.endsWith(".type"));
  expect(Object.keys(at)).toEqual(expect.arrayContaining(wanted));
  expect(Object.keys(at)).toHaveLength(settings.length);
  expect(sections[0]).toMatchObject({ path: "mesh_map.seen", type: "mesh_layers/ObstacleLayer" });
  expect(at).toMatchObject({
    "mesh_map.room.fade": { field: { kind: "choice", choices: ["exponential", "cosine"] } },
    "mesh_map.seen.topic": { value: "lidar", field: { kind: "text" } },
    "mesh_map.seen.min_height": { field: { expected: "a number from 0 to 10" } },
    "robot.radius": { isFixed: false, field: { meaning: "The distance kept from hazards" } },
    "supervisor.use_tilt": { value: true, field: { kind: "flag" } },
    controller_frequency: { isFixed: true, field: { meaning: "Control cycles per second" } },
  });
  const unknown = settings.filter(({ isFixed, field }) => !isFixed && field.meaning === undefined);
  expect(unknown.map(({ key }) => key)).toEqual([]);
});

test("a user's plugin gets fields by its values, whatever its names", () => {
  const { at } = formOf({
    "a.type": "constructor",
    "a.toString": true,
    "a.word": "7",
    "a.gain": 7,
  });
  expect(Object.values(at).map(({ name, field }) => [name, field.kind])).toEqual([
    ["toString", "flag"],
    ["word", "text"],
    ["gain", "value"],
  ]);
});

test("an actor or an input that is unwell stands out", () => {
  const actors = { map: "READY", planner: "ABSENT", controller: "IDLE", hardware: "NO_MAP" };
  const status: any = { actors, restarts: { controller: 2 } };
  expect(Object.keys(actors).map((actor) => healthOfActor(status, actor))).toMatchObject([
    { tone: "good" },
    { tone: "bad" },
    { tone: "warn", text: "IDLE, restarted 2 times" },
    { tone: "warn" },
  ]);
  const toneOf = (kind: "pose" | "cloud", age: number | null) =>
    healthOfInput({ kind, topic: null, age, timeout: 1 }).tone;
  expect([
    toneOf("cloud", 1),
    toneOf("cloud", 1.1),
    toneOf("cloud", null),
    toneOf("pose", null),
  ]).toEqual(["good", "bad", "warn", "bad"]);
});
