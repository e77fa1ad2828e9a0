import { randomUUID } from "node:crypto";
import { readFileSync, renameSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Connection } from "../../../protocol/connection.js";
import { seriesOf } from "../../../tools/inspector/events.js";
import { openRecording } from "../../../tools/inspector/recorded-source.js";
import { tempFile } from "../../support/files.js";
import { simulateRecorded, version1 } from "../../support/recordings.js";
import { asciiPly, terrain } from "../../support/shapes.js";
import { goalAt, stripFile } from "../../support/simulation.js";

async function open(file: string, map?: string) {
  const warnings: string[] = [];
  const source = await openRecording(file, { map, warn: (each) => warnings.push(each) });
  onTestFinished(() => source.close());
  const events: any[] = await source.read(source.span);
  return {
    source,
    warnings,
    events,
    on: (topic: string) => events.filter((each) => each.topic === topic),
  };
}

/** With bytes as lists, whether they were buffers or arrays. */
const plain = (events: unknown) =>
  JSON.parse(
    JSON.stringify(events, function (key, value) {
      return this[key] instanceof Uint8Array
        ? [...this[key]]
        : key === "map_id"
          ? undefined
          : value;
    }),
  );

test("a recording gives what a client saw: its events, each map, and the parameters of their time", async () => {
  const { client, system, until, advance, seen, clock, shutDown, file } =
    await simulateRecorded(stripFile());
  const connection = new Connection(system.rpc, 60);
  onTestFinished(() => connection.close());
  const servedMap = async () => {
    const result = connection.request(randomUUID(), "get_map", {});
    // Once this is answered, the server has the request, and time may pass.
    await connection.request(randomUUID(), "status", {});
    return (await until(result)).map!;
  };
  const maps = [await servedMap()];
  await until(client.setBoxes({ boxes: [{ position: [3, 1, 0], size: [0.4, 0.4, 0.5] }] }));
  await until(client.moveBase(goalAt(1.5)));
  const changedAt = clock.now();
  await advance(0.5);
  await until(
    client.setParams({ params: { "mesh_map.margin.cost": 0.25, "mesh_planner.cost_limit": 0.75 } }),
  );
  await advance(1);
  maps.push(await servedMap());
  await shutDown();

  const { source, warnings, events, on } = await open(file);
  expect(warnings).toEqual([]);
  for (const topic of [
    "pose",
    "cmd_vel",
    "control",
    "goal",
    "path",
    "boxes",
    "obstacles",
  ] as const) {
    expect(seen(topic).length, topic).toBeGreaterThan(0);
    expect(plain(on(topic)), topic).toEqual(plain(seen(topic)));
  }
  expect(plain(on("state").sort((a, b) => a.seq - b.seq))).toEqual(plain(seen("state")));
  expect(on("status").at(-1)).toMatchObject({ ready: true, actors: { map: "READY" } });

  const outlines = [on("map_outline")[0], on("map_outline").at(-1)];
  outlines.forEach((outline, i) => {
    const { positions, faces, hazards, clearance, cost_limit, layers } = maps[i]!;
    expect(outline).toMatchObject({ positions, faces, hazards, clearance, cost_limit });
    expect(outline.layers).toEqual(layers);
  });
  const { id, bytes } = outlines[0].layers[0].costs;
  expect([(await source.array(id))?.length, await source.array("other")]).toEqual([
    bytes,
    undefined,
  ]);
  expect(new Set(on("obstacles").map(({ map_id }) => map_id))).toEqual(
    new Set([outlines[0].map_id]),
  );

  const costAt = async (at: number) =>
    ((await source.request("get_params", { at })) as any).params["mesh_map.margin.cost"];
  expect([await costAt(changedAt), await costAt(source.span.end)]).toEqual([0.5, 0.25]);
  expect(await source.request("move_base", goalAt(1))).toMatchObject({ name: "FORBIDDEN" });

  // Between the times of events, which the file has only to the microsecond.
  for (let start = 0.013; start < source.span.end; start += 0.7) {
    const standing = new Map(
      events.filter(({ stamp }) => stamp < start).map((each) => [seriesOf(each), each]),
    );
    const within = events.filter(({ stamp }) => stamp >= start && stamp <= start + 0.5);
    const names = (list: any[]) =>
      list.map((each) => `${seriesOf(each)} ${each.stamp} ${each.seq}`).sort();
    expect(names(await source.read({ start, end: start + 0.5 }))).toEqual(
      names([...standing.values(), ...within]),
    );
  }
});

test("a map that is only named is found, or is missed with a warning", async () => {
  const ground = terrain({ x: [-12, 12], y: [-12, 12], height: (x, y) => 0.02 * Math.sin(x * y) });
  const map = tempFile("field.ply", asciiPly(ground));
  const { advance, shutDown, file } = await simulateRecorded(map, [], 1e6);
  await advance(0.5);
  await shutDown();
  renameSync(map, `${map}.moved.ply`);
  const without = await open(file);
  expect(without.warnings).toEqual([expect.stringMatching(/--map.*shown without its map/)]);
  expect([without.on("map_outline").length, without.on("pose").length > 0]).toEqual([0, true]);
  const given = await open(file, `${map}.moved.ply`);
  expect([given.warnings, given.on("map_outline").length]).toEqual([[], 1]);
});

test("a file of version 1 opens, also when it is cut or damaged, and any other is refused", async () => {
  const stored = version1();
  const whole = await open(tempFile("run.mcap", stored));
  expect(whole.warnings).toEqual([]);
  expect(whole.on("goal").at(-1)).toMatchObject({ name: "SUCCESS" });

  const middle = stored.indexOf('"phase":"ended"');
  const damaged = Buffer.from(stored).fill(0x55, middle, middle + 4);
  for (const [bytes, warning] of [
    [stored.subarray(0, middle), /cut short/],
    [damaged, /damaged/],
  ] as const) {
    const { warnings, on } = await open(tempFile("run.mcap", bytes));
    expect(warnings).toContainEqual(expect.stringMatching(warning));
    expect(on("goal").filter(({ phase }) => phase === "ended")).toEqual([]);
  }
  for (const [bytes, cause] of [
    [readFileSync(stripFile()), /not an MCAP file/],
    [stored.subarray(0, 40), /before its first message/],
  ] as const) {
    await expect(openRecording(tempFile("run.mcap", bytes))).rejects.toThrow(cause);
  }
});
