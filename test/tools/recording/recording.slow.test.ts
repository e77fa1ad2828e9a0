// What a running system records, and that recording never gets in its way.
import { execFile, execFileSync } from "node:child_process";
import { closeSync, constants, createReadStream, existsSync, openSync } from "node:fs";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import * as published from "@foxglove/schemas/jsonschema.js";
import { Ajv } from "ajv";
import { expect, onTestFinished, test, vi } from "vitest";
import { realClock } from "../../../actors/runtime/clock.js";
import { EVENTS } from "../../../protocol/events.js";
import { TOPICS } from "../../../protocol/topics.js";
import { shapeOf } from "../../../tools/recording/json.js";
import { Outbox } from "../../../tools/recording/outbox.js";
import { CLI, meshpilot } from "../../support/cli.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { chain, geoJson, nodesAt } from "../../support/graphs.js";
import { testNeeding } from "../../support/needs.js";
import { bytesIn, filesIn, readIndexed, readStreamed } from "../../support/recordings.js";
import { simulateRecorded } from "../../support/recordings.js";
import { eventually, site } from "../../support/servers.js";
import { asciiPly, terrain } from "../../support/shapes.js";
import { goalAt, stripFile, yardFile } from "../../support/simulation.js";
import { pack, wire } from "../../support/wire.js";

// Several runs in one test, on a machine that may be busy.
vi.setConfig({ testTimeout: 400_000 });

const testWithFullDisk = testNeeding(() =>
  existsSync("/dev/full") ? undefined : "There is no /dev/full.",
);

const ajv = new Ajv({ strict: false });

function expectToMatch(schema: object, values: unknown[], topic: string) {
  const validate = ajv.compile(schema);
  expect(values.length, topic).toBeGreaterThan(0);
  for (const value of values) {
    if (!validate(value)) expect.fail(`${topic}: ${ajv.errorsText(validate.errors)}`);
  }
}

function expectSchemasToHold({ schemas, on }: Awaited<ReturnType<typeof readIndexed>>) {
  for (const [topic, { schema }] of schemas) expectToMatch(schema, on(topic), topic);
}

/** Foxglove refuses a topic whose schema has anything else. */
function suitsFoxglove({ type, properties, items }: any): boolean {
  if (type === "object") return Object.values(properties).every(suitsFoxglove);
  if (type !== "array") return ["boolean", "string", "number", "integer"].includes(type);
  return items.type !== "array" && !items.contentEncoding && suitsFoxglove(items);
}

/** Each field's path, and whether it is bytes, which Foxglove decodes only if the schema says so. */
const fieldsOf = ({ properties = {}, items, contentEncoding = "" }: any, path = ""): string[] =>
  items
    ? fieldsOf(items, `${path}[]`)
    : Object.entries(properties)
        .flatMap(([name, field]) => fieldsOf(field, `${path}.${name}`))
        .concat(`${path} ${contentEncoding}`)
        .sort();

function pipe() {
  const path = join(tempFolder(), "pipe");
  execFileSync("mkfifo", [path]);
  // A reader that never reads is a disk that hangs.
  const idle = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  onTestFinished(() => closeSync(idle));
  return path;
}

test("the library reads a recording, whose messages are the run's and match their schemas", async () => {
  const graph = tempFile("graph.geojson", geoJson([...nodesAt([0, 0], [1, 0]), ...chain(1, 2)]));
  const run = await simulateRecorded(stripFile(), [
    `route_server.graph_filepath=${graph}`,
    "simulation.boxes=[{position: [2.5, 1, 0], size: [0.5, 0.5, 0.5]}]",
    "simulation.lidar_columns=40",
  ]);
  const { client, until, seen } = run;
  const goal = await until(client.moveBase({ ...goalAt(1.5), planner: "route" }, { id: "goal" }));
  await until(client.setParams({ params: { "mesh_controller.max_lin_velocity": 0.7 } }));
  await until(client.recovery({ behavior: "back_up" }));
  await until(client.getPath({ ...goalAt(4), with_field: true }));
  await until(client.setBoxes({ boxes: [{ position: run.position(), size: [1, 1, 1] }] }));
  await run.advance(0.5);
  await run.shutDown();
  expect([goal.outcome, run.warnings.filter((each) => /record/.test(each))]).toEqual([0, []]);

  const recorded = await readIndexed(run.file);
  const { reader, messages, schemas, on } = recorded;
  expect(readStreamed(run.file)).toEqual({ messages: messages.length, isWhole: true });
  expect(Number(reader.statistics!.messageCount)).toBe(messages.length);
  for await (const { data } of reader.readAttachments()) expect(data.length).toBeGreaterThan(0);
  expect(reader.attachmentIndexes).toHaveLength(1);
  expectSchemasToHold(recorded);
  for (const [topic, { schema }] of schemas) expect(suitsFoxglove(schema), topic).toBe(true);

  for (const topic of ["state", "pose", "cmd_vel", "goal", "path", "incident"] as const) {
    expect(seen(topic).length, topic).toBeGreaterThan(0);
    expect(on(`/events/${topic}`).map((event) => ({ ...event, topic }))).toEqual(seen(topic));
  }
  expect(on("/bus/cmd_vel")).toHaveLength(seen("cmd_vel").length);
  expect(on("/requests").find(({ id }) => id === "goal").args).toMatchObject(goalAt(1.5));
  expect(on("/results").find(({ id }) => id === "goal")).toEqual(goal);
  expect(on("/setup").at(-1).parameters).toContain("max_lin_velocity: 0.7");
  expect(on("/status").length).toBe(Math.floor(2 * run.clock.now() + 0.5));

  const drawn = [...schemas].filter(([, { name }]) => name.startsWith("foxglove."));
  const topics = drawn.map(([topic]) => topic).sort();
  expect(topics).toEqual(["/clouds/points", "/log", "/path", "/pose", "/tf"]);
  for (const [topic, { name, schema }] of drawn) {
    const theirs = published[name.replace("foxglove.", "")];
    expectToMatch(theirs, on(topic), topic);
    expect(fieldsOf(schema)).toEqual(fieldsOf(theirs));
  }
  expect(on("/tf").at(-1).translation.x).toBe(run.position()[0]);
  expect(on("/path")[0].poses).toHaveLength(seen("path")[0]!.path.length);

  // Placed as Foxglove places them, the points lie on the ground or on the box.
  const { data, pose, point_stride } = on("/clouds/points")[0];
  const bytes = Buffer.from(data, "base64");
  const points = Array.from({ length: bytes.length / point_stride }, (_, i) =>
    ["x", "y", "z"].map((axis, k) => pose.position[axis] + bytes.readFloatLE(12 * i + 4 * k)),
  );
  const raised = points.filter(([, , z]) => Math.abs(z) > 0.01);
  expect(raised.length).toBeGreaterThan(0);
  for (const [x, y] of raised) expect(Math.hypot(x - 2.5, y - 1)).toBeLessThan(0.36);
});

test("Foxglove can read the schema of every topic, also of those that no test has recorded", () => {
  const all = [...Object.values(EVENTS), ...Object.values(TOPICS).map(({ schema }) => schema)];
  expect(all.map(shapeOf).filter((shape) => !suitsFoxglove(shape))).toEqual([]);
});

test("wrong requests and large results neither end the recording nor break its schemas", async () => {
  const fine = terrain({ x: [-1, 7], y: [-5, 5], cell: 0.1 });
  const run = await simulateRecorded(tempFile("fine.ply", asciiPly(fine)));
  const { socket, result, ask } = wire(run.system.rpc);
  const nested = (depth: number) =>
    Buffer.concat([
      pack({ v: 1, id: `depth ${depth}`, op: "status", args: null }).subarray(0, -1),
      Buffer.alloc(depth, 0x91),
      pack(null),
    ]);
  for (const frame of [
    ...[3000, 10_000, 20_000, 90_000].map(nested),
    pack({ v: 1, id: 7, op: ["status"], args: "all" }),
    pack({ v: 1, id: "nil", op: "status", args: null }),
    pack({ v: 1, id: "nan", op: "move_base", args: goalAt(NaN) }),
    pack({}),
  ]) {
    await socket.send(frame);
    await result();
  }
  const field = { ...goalAt(6.5, 4.5), with_field: true, field_spacing: 0 };
  const plan = await run.until(ask("field", "get_path", field));
  expect(plan.field.points.length).toBeGreaterThan(64 << 10);
  await run.shutDown();
  expect(run.warnings).toEqual([]);

  const recorded = await readIndexed(run.file);
  expectSchemasToHold(recorded);
  expect(recorded.on("/requests").map(({ id }) => id)).toContain("depth 3000");
  const { path, field: kept } = recorded.on("/results").find(({ id }) => id === "field");
  expect([path, kept.origin, kept.points]).toEqual([plan.path, plan.field.origin, undefined]);
});

test("clouds that are too large for the limit are left out with a warning, and the rest is kept", async () => {
  const dense = ["lidar=true", "lidar_rate=1", "lidar_rings=64", "lidar_columns=720"];
  const set = dense.map((each) => `simulation.${each}`);
  const run = await simulateRecorded(yardFile(), set, 1e6);
  expect((await run.until(run.client.moveBase(goalAt(0.3)))).outcome).toBe(0);
  await eventually(async () => (await run.client.status()).warnings).toEqual([
    expect.stringContaining("raise --record-limit"),
  ]);
  await run.shutDown();
  expect(bytesIn(run.folder)).toBeLessThanOrEqual(1e6);
  const files = await Promise.all(filesIn(run.folder).map(readIndexed));
  expect(files.flatMap(({ on }) => on("/clouds/points"))).toEqual([]);
  expect(files.at(-1)!.on("/events/goal").at(-1).phase).toBe("ended");
});

testWithFullDisk("a drive is the same whatever becomes of its recording", async () => {
  const box = "simulation.boxes=[{position: [1.5, 0, 0], size: [0.3, 0.3, 0.5], appear_at: 0.3}]";
  const args = ["drive", "--map", stripFile(), "--from=0,0,0", "--to=3,0,0", "--json"];
  args.push("--set", box, "--set", "simulation.lidar_columns=60");
  const [plain] = (await meshpilot(...args)).json;
  expect(plain.outcome).toBe(0);

  for (const [target, warning] of [
    [join(tempFolder(), "run.mcap"), /^$/],
    ["/dev/full", /Cannot record to \/dev\/full: the disk is full/],
    [pipe(), /cannot be written fast enough/],
  ] as const) {
    const { status, json, stderr } = await meshpilot(...args, "--record", target);
    expect([status, json]).toEqual([0, [plain]]);
    expect(stderr).toMatch(warning);
  }

  // A disk that fills up halfway. The shell counts in blocks of 512 bytes.
  const folder = tempFolder();
  const command = [process.execPath, CLI, ...args, "--record", join(folder, "run.mcap")];
  const limited = ["-c", 'ulimit -f 600 && exec "$@"', "sh", ...command];
  const { stdout, stderr } = await promisify(execFile)("sh", limited);
  expect(JSON.parse(stdout)).toEqual(plain);
  expect(stderr).toMatch(/Cannot record to .*: the file has the largest size/);
  const replayed = await meshpilot("replay", filesIn(folder)[0]!, "--json");
  expect(replayed.json).toMatchObject([{ same: true, cut: true }]);
  expect(replayed.json[0].cycles).toBeGreaterThan(0);
});

testWithFullDisk("a server on a full disk drives, warns in its status, and ends well", async () => {
  const { client, serve } = site();
  const server = serve("--map", stripFile(), "--record", "/dev/full");
  await server.ready();
  await eventually(async () => (await client.status()).warnings).toContain(
    "Cannot record to /dev/full: the disk is full.",
  );
  expect((await client.moveBase(goalAt(0.5))).outcome).toBe(0);
  server.kill("SIGTERM");
  expect((await server.ended).status).toBe(0);
  expect(server.lines.filter(({ message }) => /Cannot record/.test(message))).toHaveLength(1);
});

test("while the disk hangs 32 MiB wait, the clients' messages go first, and the rest follows later", async () => {
  const file = pipe();
  const outbox = new Outbox({ file, limit: 1e9 }, realClock, () => {});
  const message = "x".repeat(1 << 20);
  const accepted = (entry) => Array.from({ length: 40 }).filter(() => outbox.add(entry)).length;
  expect(accepted({ kind: "request", frame: pack({ id: "a", op: "b", args: { message } }) })).toBe(
    16,
  );
  expect(accepted({ kind: "log", level: "info", message })).toBe(16);
  await eventually(() => outbox.warnings).toEqual([expect.stringContaining("fast enough")]);

  const reading = buffer(createReadStream(file, { highWaterMark: 1 << 20 }));
  await eventually(() => outbox.add({ kind: "request", frame: pack({ id: "last" }) })).toBe(true);
  await outbox.close();
  expect(readStreamed(tempFile("run.mcap", await reading))).toEqual({
    messages: 33,
    isWhole: true,
  });
});

test("the file of a server that is killed in mid-drive opens, replays, and outlasts the restart", async () => {
  const { client, serve, passing } = site();
  const folder = tempFolder();
  const file = join(folder, "run.mcap");
  const args = ["--map", yardFile(), "--record", file, "--set", "simulation.position_noise=0.01"];
  args.push("--set", "simulation.boxes=[{position: [3, 1, 0], size: [0.5, 0.5, 0.5]}]");
  const server = serve(...args, "--set", "simulation.lidar_columns=40");
  await server.ready();
  void client.moveBase(goalAt(11)).catch(() => {});
  await passing(0.5);
  await eventually(() => existsSync(file) && readFileSync(file).includes('"step":10,')).toBe(true);

  // A second instance is refused before it touches the file.
  expect((await serve(...args).ended).status).toBe(2);
  expect(filesIn(folder)).toEqual([file]);

  server.kill("SIGKILL");
  await server.ended;
  expect(readStreamed(file).isWhole).toBe(false);
  expect(readStreamed(file).messages).toBeGreaterThan(100);
  const { status, json, stderr } = await meshpilot("replay", file, "--json");
  expect([status, json]).toMatchObject([0, [{ same: true, cut: true, different: 0 }]]);
  expect(json[0].cycles).toBeGreaterThanOrEqual(10);
  expect(stderr).toMatch(/was cut short/);

  const { size } = statSync(file);
  const next = serve(...args);
  await next.ready();
  await eventually(() => filesIn(folder)).toHaveLength(2);
  next.kill("SIGTERM");
  await next.ended;
  expect(statSync(join(folder, "run.000001.mcap")).size).toBe(size);
  expect((await readIndexed(file)).on("/events/state").at(-1).state).toBe("STOPPED");
});

test("each process records its own part, and the controller's can be replayed", async () => {
  const { client, serve } = site();
  const [mind, body] = ["mind", "body"].map((name) => join(tempFolder(), `${name}.mcap`));
  const servers = [
    serve("--actors", "navigator,map,planner", "--map", stripFile(), "--record", mind!),
    serve("--actors", "controller,hardware", "--record", body!),
  ];
  await servers[0]!.ready();
  expect((await client.moveBase(goalAt(0.5))).outcome).toBe(0);
  for (const server of servers) server.kill("SIGTERM");
  await Promise.all(servers.map(({ ended }) => ended));

  const [ofMind, ofBody] = [await readIndexed(mind!), await readIndexed(body!)];
  for (const each of [ofMind, ofBody]) {
    expectSchemasToHold(each);
    expect([...each.schemas.keys()]).toEqual(expect.arrayContaining(["/pose", "/bus/cmd_vel"]));
  }
  expect([ofMind, ofBody].map(({ schemas }) => schemas.has("/requests"))).toEqual([true, false]);
  const [replayed] = (await meshpilot("replay", body!, "--json")).json;
  expect(replayed).toMatchObject({ same: true, cycles: ofBody.on("/controller/output").length });
  expect((await meshpilot("replay", mind!)).stdout).toMatch(/holds no control cycle/);
});

test("wrong flags are refused with status 2, and no file is touched", async () => {
  const notes = join(tempFolder(), "notes.txt");
  writeFileSync(notes, "Mine.");
  for (const [args, cause] of [
    [["--record", notes], /is not one of meshpilot's recordings/],
    [["--record", notes, "--record-limit", "0.5"], /at least 1/],
    [["--record-limit", "5"], /needs --record/],
  ] as const) {
    const { status, stderr } = await meshpilot("drive", ...args);
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
  }
  expect(readFileSync(notes, "utf8")).toBe("Mine.");
});
