import { randomUUID } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { Connection } from "../../protocol/connection.js";
import { PIECE_BYTES } from "../../protocol/scene.js";
import { Downloads, type Ask } from "../../tools/inspector/downloads.js";
import { tempFile } from "../support/files.js";
import { edge, geoJson, nodesAt } from "../support/graphs.js";
import { at, goalAt, simulateOn, stripFile } from "../support/simulation.js";

const floats = (bytes?: Uint8Array) => new Float32Array(new Uint8Array(bytes!).buffer);
const integers = (bytes?: Uint8Array) => new Uint32Array(new Uint8Array(bytes!).buffer);

async function watched(map: string | undefined, ...set: string[]) {
  const run = await simulateOn(map, ...set);
  const connection = new Connection(run.system.rpc, 60);
  onTestFinished(() => connection.close());
  const asked: { op: string; args: any }[] = [];
  const ask: Ask = async (op, args, id = randomUUID()) => {
    asked.push({ op, args });
    const result = connection.request(id, op, args);
    await connection.request(randomUUID(), "status", {});
    return run.until(result);
  };
  return { ...run, ask: ask as any, asked, downloads: new Downloads(ask) };
}

test("the map comes in binary, and after a change only the layers that differ come again", async () => {
  const { downloads, asked, ask, seen, advance } = await watched(stripFile());
  await advance(0.3);
  const first = await downloads.map();
  const positions = floats(downloads.array(first.positions.id));
  const clearance = floats(downloads.array(first.clearance.id));
  expect(first.origin).toEqual([2.5, 0, 0]);
  expect(Math.max(...integers(downloads.array(first.faces.id)))).toBe(clearance.length - 1);
  clearance.forEach((metres, v) => {
    const [x, y] = positions.subarray(3 * v);
    const toEdge = Math.min(3.5 - Math.abs(x!), 1.5 - Math.abs(y!));
    if (toEdge < first.robot_radius && Math.abs(x!) < 2.5) expect(metres).toBeCloseTo(toEdge, 5);
    if (toEdge > 1) expect(metres).toBe(Infinity);
  });
  expect((await ask("check_point_cost", { point: [2, 1.4, 0] })).reason).toBe(
    "0.1 m from an open edge of the map, and robot.radius is 0.3 m",
  );
  expect((await ask("check_point_cost", { point: [2, 0, 0] })).reason).toBeNull();

  await ask("set_params", { params: { "mesh_map.margin.width": 1.3 } });
  await advance(5);
  asked.length = 0;
  const second = await downloads.map();
  expect(seen("map").map(({ map_id }) => map_id)).toEqual([first.map_id, second.map_id]);
  expect([second.positions, second.faces]).toEqual([first.positions, first.faces]);
  const margin = second.layers.find(({ name }) => name === "margin")!;
  const fetched = asked.flatMap(({ args }) => args.id ?? []);
  expect(fetched).toContain(margin.costs.id);
  expect(fetched).not.toContain(first.positions.id);
  // A download that began before the change can still end.
  const old = first.layers.find(({ name }) => name === "margin")!.costs;
  expect((await ask("get_map_array", { id: old.id })).data).toHaveLength(old.bytes);
  expect(await ask("get_map_array", { id: "__proto__" })).toMatchObject({ outcome: 200 });

  // These results are not remembered, so the same id may ask for something else.
  await ask("get_map_array", { id: old.id }, "again");
  const rest = await ask("get_map_array", { id: old.id, offset: 8 }, "again");
  expect(rest.data).toHaveLength(old.bytes - 8);
});

test("obstacles come as differences, and go; boxes tell the rest of their story", async () => {
  const { ask, seen, advance, downloads } = await watched(stripFile());
  const box = { position: [2.5, 0, 0], size: [0.5, 0.5, 0.5] };
  await ask("set_boxes", { boxes: [{ ...box, velocity: [0, 0.2, 0], stop_at: 1, vanish_at: 60 }] });
  await advance(2);
  const map = await downloads.map();
  const { events } = await ask("get_latest_events", { topics: ["obstacles", "boxes", "no such"] });
  const [obstacles, { boxes }] = events;
  expect(boxes).toEqual([
    { ...box, position: [2.5, 0.2, 0], yaw: 0, vanish_at: expect.closeTo(57.7, 0) },
  ]);
  expect(obstacles.map_id).toBe(map.map_id);
  const marked = obstacles.layers.find(({ name }: any) => name === "(obstacles)");
  const positions = floats(downloads.array(map.positions.id));
  expect(marked.lethal).toContain(1);
  for (const v of integers(marked.vertices)) {
    expect(Math.hypot(positions[3 * v]!, positions[3 * v + 1]!)).toBeLessThan(0.9);
  }
  const bare = map.layers.find(({ name }) => name === "(obstacles)")!;
  expect(downloads.array(bare.lethal.id)).not.toContain(1);

  await ask("set_boxes", { boxes: [] });
  await advance(0.2);
  await ask("clear_mesh", {});
  await advance(1);
  expect(seen("obstacles").at(-1)!.layers).toEqual([]);
  const count = seen("obstacles").length + seen("boxes").length;
  await advance(2.5);
  expect(seen("obstacles").length + seen("boxes").length).toBe(count);
});

test("the simulated robot is placed on ground, but not during a goal; a field can be thinned", async () => {
  const { ask, client, position, until } = await watched(stripFile());
  expect(await ask("place_robot", { pose: at(4, 0.5, Math.PI) })).toMatchObject({ outcome: 0 });
  expect(position()).toEqual([4, 0.5, 0].map((each) => expect.closeTo(each, 6)));
  expect(Math.abs((await client.status()).pose!.orientation[2])).toBeCloseTo(1, 6);
  expect(await ask("place_robot", { pose: at(40) })).toMatchObject({ name: "INVALID_START" });

  const fieldAt = async (field_spacing: number) =>
    floats((await ask("get_path", { ...goalAt(0), with_field: true, field_spacing })).field.points);
  const [all, thin] = [await fieldAt(0), await fieldAt(1)];
  expect(all.length / 3).toBeGreaterThan(100);
  expect(thin.length / 3).toBeGreaterThan(10);
  expect(thin.length / 3).toBeLessThanOrEqual(8 * 3);

  const driving = client.moveBase(goalAt(3, 0.5));
  await client.status();
  expect(await ask("place_robot", { pose: at(0) })).toMatchObject({ name: "BUSY" });
  expect(await until(driving)).toMatchObject({ outcome: 0 });
});

test("a route graph comes in pieces, and is announced again when an edge closes", async () => {
  const count = 11_000;
  const edges = Array.from({ length: count }, (_, i) => edge(10 + i, 1 + (i % 2), 2 - (i % 2)));
  const file = tempFile("graph.geojson", geoJson([...nodesAt([1, 0, 0], [4, 1, 0]), ...edges]));
  const { ask, downloads, seen, advance } = await watched(
    stripFile(),
    `route_server.graph_filepath=${file}`,
    "route_server.edge_cost_functions=[dynamic]",
    "route_server.dynamic.plugin=nav2_route::DynamicEdgesScorer",
  );
  expect((await ask("get_route_graph", {})).edges.length).toBeLessThanOrEqual(PIECE_BYTES);
  await advance(0.5);
  await ask("adjust_edges", { closed_edges: [10 + count - 1] });
  await advance(0.5);
  expect(seen("route_graph")).toHaveLength(2);
  const graph = await downloads.graph();
  const ends = floats(downloads.array(graph.edges.id));
  const closed = downloads.array(graph.closed.id)!;
  expect([closed.length, closed.indexOf(1), closed.lastIndexOf(1)]).toEqual([
    count,
    count - 1,
    count - 1,
  ]);
  expect([...ends.subarray(-6)].map((each, i) => each + graph.origin[i % 3]!)).toEqual([
    4, 1, 0, 1, 0, 0,
  ]);
});
