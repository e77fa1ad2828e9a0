import { readdirSync, readFileSync, truncateSync } from "node:fs";
import * as Result from "effect/Result";
import { describe, expect, test } from "vitest";
import { parseGraph, readGraph } from "../../../core/routing/geojson.js";
import { edgeNote, nodeNote } from "../../../core/routing/graph.js";
import { costOf } from "../../../core/routing/route.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { edge, geoJson, node, nodesAt, plainDijkstra, routerOf } from "../../support/graphs.js";
import { dataFile, testWithData } from "../../support/needs.js";

const PAIR = nodesAt([0, 0], [3, 4]);
const SMALL = [...PAIR, edge(7, 1, 2)];
const parse = (source) =>
  parseGraph(Buffer.from(Array.isArray(source) ? geoJson(source) : source), "map");

describe("Nav2's own graphs", () => {
  testWithData("every pair of nodes costs what an independent search finds", () => {
    const names = readdirSync(dataFile("routes"));
    expect(names.length).toBeGreaterThanOrEqual(5);
    for (const name of names) {
      const bytes = readFileSync(dataFile("routes", name));
      const { features } = JSON.parse(bytes.toString());
      const places = new Map<number, number[]>(
        features
          .filter(({ geometry }) => geometry.type === "Point")
          .map(({ properties, geometry }) => [properties.id, geometry.coordinates]),
      );
      const edges = features
        .filter(({ geometry }) => geometry.type !== "Point")
        .map(({ properties: { startid: from, endid: to, overridable, cost } }) => {
          const [a, b] = [places.get(from)!, places.get(to)!];
          const length = Math.hypot(a[0] - b[0], a[1] - b[1]);
          return { from, to, cost: overridable === false ? cost : length };
        });
      const { router, graph } = routerOf(bytes);
      expect([graph.nodeCount, graph.edgeCount]).toEqual([places.size, edges.length]);
      for (const start of places.keys()) {
        const expected = plainDijkstra(edges, start);
        for (const goal of places.keys()) {
          const found = router.route({ start, goal });
          if (!expected.has(goal)) expect(found).toMatchObject({ failure: { _tag: "NoRoute" } });
          else expect(costOf(Result.getOrThrow(found))).toBeCloseTo(expected.get(goal)!, 9);
        }
      }
    }
  });

  testWithData("only the depot's repeated ids are warned of", () => {
    const warnings = readdirSync(dataFile("routes")).flatMap(
      (name) => Result.getOrThrow(readGraph(dataFile("routes", name), "map")).warnings,
    );
    expect(warnings).toEqual([
      expect.stringMatching(/edge ids are repeated.*: 10006, 10007, 10012, 10013, 10020, 10021\.$/),
    ]);
  });
});

describe("what is accepted", () => {
  test("edges before their nodes, nulls for what is not set, and ids beyond 16 bits", () => {
    const unset = { cost: null, overridable: null, metadata: null, operations: null };
    const { find, warnings } = routerOf([
      edge(0, 4294967295, 0, unset),
      node(0, [0, 0, 12], { frame: "/map", startid: null }),
      node(4294967295, [3, 4], { frame: null }),
    ]);
    expect(find(4294967295, 0)).toMatchObject({ ids: [4294967295, 0], cost: 13 });
    expect(warnings).toEqual([]);
  });

  test.each([
    ["a byte-order mark", (text) => Buffer.from(`\uFEFF${text}`)],
    ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["other lists", (text) => `{"bbox": [1, 2], "crs": {"features": [3]}, ${text.slice(1)}`],
  ])("%s", (_, save) => {
    const metadata = { name: 'Küche "]},[\\', nested: { features: [1, 2] } };
    const { graph } = parse(save(geoJson([...PAIR, edge(7, 1, 2, { metadata })])));
    expect(edgeNote(graph, 0).metadata).toEqual(metadata);
  });

  test("operations as an object or as a list", () => {
    const stop = { type: "stop", trigger: "NODE", metadata: { seconds: 5 } };
    const { graph } = parse([
      node(1, [0, 0], { operations: { label: stop } }),
      node(2, [1, 0], { operations: [{ type: "beep", trigger: "whenever" }] }),
      edge(7, 1, 2),
    ]);
    expect(nodeNote(graph, 0).operations).toEqual([stop]);
    expect(nodeNote(graph, 1).operations).toEqual([
      { type: "beep", trigger: "NODE", metadata: {} },
    ]);
  });

  test.each([
    [node(2, [6, 8]), /node ids are repeated, and the last one counts: 2\./, 10],
    [{ geometry: { type: "Polygon" } }, /Skipped.*index: 3\./, 5],
    [edge(8, 2, 1, { overridable: false }), /not overridable and have no cost.*: 8\./, 5],
    [edge(8, 2, 1, { operations: [{ type: "x", trigger: "on_enter" }] }), /never runs.*: 8\./, 5],
  ])("with a warning: %j", (feature, warning, cost) => {
    const { warnings, find } = routerOf([...SMALL, feature]);
    expect(warnings).toEqual([expect.stringMatching(warning)]);
    expect(find(1, 2).cost).toBe(cost);
  });
});

describe("what is refused", () => {
  test.each([
    [edge(8, 1, 9), "edge 8 (features[3] on line 5): endid is 9, and there is no such node"],
    [edge(8, 9, 1), "edge 8 (features[3] on line 5): startid is 9"],
    [edge(8, 1, 2, { cost: -1 }), /^edge 8 .*cost: expected a number that is not negative.*-1$/],
    [edge(8, 1, 2, { cost: "2" }), /^edge 8 .*cost: .*got "2"$/],
    [edge(8, 1, undefined), /^edge 8 .*properties.endid: .*got nothing$/],
    [edge(8, 1, 2, { overridable: "no" }), /^edge 8 .*overridable/],
    [edge(8, 1, 2, { metadata: [1] }), /^edge 8 .*metadata: expected an object/],
    [edge(8, 1, 2, { operations: "stop" }), /^edge 8 .*operations/],
    [edge(8, 1, 2, { operations: [{ trigger: "ON_EXIT" }] }), /^edge 8 .*with a type/],
    [node(undefined, [0, 0]), /^features\[3\] on line 5: properties.id/],
    [node(1.5, [0, 0]), /properties.id: expected a whole number/],
    [node(-1, [0, 0]), /properties.id: expected a whole number/],
    [node(3, [0]), /^node 3 .*coordinates/],
    [node(3, [0, null]), /^node 3 .*coordinates/],
    [node(3, [0, 1e300]), /^node 3 .*coordinates/],
    [node(3, [0, 0], { frame: "odom" }), /^node 3 .*frame: expected "map".*got "odom"/],
    [null, /^features\[3\] on line 5: expected a GeoJSON Feature/],
  ])("the feature %j", (feature, message) => {
    expect(() => parse([...SMALL, feature])).toThrow(message);
  });

  const whole = geoJson(SMALL);
  test.each([
    ["nothing", " ", /is empty/],
    ["YAML", "nodes: []", /not a GeoJSON FeatureCollection/],
    ["another schema", '{"nodes": [], "edges": []}', /not a GeoJSON FeatureCollection/],
    ["another type", whole.replace("FeatureCollection", "Topology"), /not a GeoJSON/],
    ["no features", geoJson([]), /no node/],
    ["no edges", geoJson(PAIR), /no edge/],
    ["a trailing comma", whole.replace("\n]", ",\n]"), /features\[3\] on line 5 is not valid JSON/],
    ["text after the end", `${whole} x`, /not valid JSON outside/],
    ["two lists", whole.replace(/}$/, ', "features": []}'), /second list/],
    ["endless nesting", `{"features": ${"[".repeat(1e5)}`, /nests over 64 deep/],
    ["infinity", whole.replace('"endid":2', '$&,"metadata":{"penalty":1e999}'), /too large/],
    ["a code page", Buffer.from(whole.replace("{", '{"é":1,'), "latin1"), /UTF-8/],
  ])("%s", (_, text, message) => {
    expect(() => parse(text)).toThrow(message);
  });

  test("a file that is cut short, wherever that is", () => {
    for (let length = 0; length < whole.length; length++) {
      expect(() => parse(whole.slice(0, length))).toThrow(
        expect.objectContaining({ _tag: "GraphError" }),
      );
    }
  });

  test("a file that is missing, a folder, or too large", () => {
    const huge = tempFile("huge.geojson", "");
    truncateSync(huge, 2_000_000_001);
    const why = (file) => Result.getOrThrow(Result.flip(readGraph(file, "map"))).message;
    expect(why(`${huge}.not`)).toBe(
      `Cannot load the route graph ${huge}.not: there is no such file.`,
    );
    expect(why(tempFolder())).toMatch(/is a folder/);
    expect(why(huge)).toMatch(/the limit is 2000000000/);
  });

  test.each([-1, "high"])("a penalty of %j, naming the edge", (penalty) => {
    const features = [...PAIR, edge(7, 1, 2, { metadata: { penalty } })];
    expect(() => routerOf(features, { scorers: { PenaltyScorer: {} } })).toThrow(
      /^edge 7 \(from node 1 to 2\): metadata.penalty: expected a number that is not negative/,
    );
  });
});
