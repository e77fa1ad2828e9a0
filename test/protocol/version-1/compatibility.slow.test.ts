// What a program that was written for version 1 sends must still be understood, and what it reads must
// still be there. The requests in messages.txt are sent to a server in their order.
import { appendFileSync, readFileSync } from "node:fs";
import * as Result from "effect/Result";
import { unpack } from "msgpackr";
import { expect, onTestFinished, test } from "vitest";
import { Dealer, Subscriber } from "zeromq";
import { validate } from "../../../protocol/codec.js";
import { EVENTS } from "../../../protocol/events.js";
import { ARGS, FEEDBACKS, parseRequest, RESULTS } from "../../../protocol/requests.js";
import { CommandMessage, DRIVER_MESSAGES } from "../../../protocol/robot-link.js";
import { parseDriverMessage } from "../../../protocol/robot-link.js";
import { linkedServer } from "../../support/driver.js";
import { eventually } from "../../support/servers.js";
import { goalAt, simulateOn, stripFile } from "../../support/simulation.js";
import { pack } from "../../support/wire.js";

const FOLDER = "test/protocol/version-1";
const FILE = `${FOLDER}/messages.txt`;
const ADVICE = `Store one: MESHPILOT_STORE='{"OP": {ARGS}}' npx vitest run --mode slow ${FOLDER}`;
/** Args by op, for new requests. With it, even as {}, whatever the server sends that is new is stored. */
const STORE = process.env.MESHPILOT_STORE;

interface Message {
  readonly kind: string;
  /** A request's id, an event's topic, or a `type`. */
  readonly name: string;
  readonly bytes: Buffer;
  readonly value: any;
}

const messageOf = (kind: string, name: string, bytes: Buffer): Message => ({
  kind,
  name,
  bytes,
  value: unpack(bytes),
});

const stored = readFileSync(FILE, "utf8")
  .split("\n")
  .filter((line) => /^\w/.test(line))
  .map((line) => line.split(" "))
  .map(([kind, name, base64]) => messageOf(kind!, name!, Buffer.from(base64!, "base64")));

const storedOf = (...kinds: string[]) => stored.filter(({ kind }) => kinds.includes(kind));

function store(message: Message) {
  stored.push(message);
  appendFileSync(FILE, `${message.kind} ${message.name} ${message.bytes.toString("base64")}\n`);
}

for (const [op, args] of Object.entries(JSON.parse(STORE ?? "{}"))) {
  const id = `${op}-${storedOf("request", "background").length}`;
  store(messageOf("request", id, pack({ v: 1, id, op, args })));
}

const requests = storedOf("request", "background");
const opOf = (id: string) => requests.find(({ name }) => name === id)!.value.op;

const typeOf = (value: unknown) =>
  value === null
    ? "nil"
    : Array.isArray(value)
      ? "list"
      : Buffer.isBuffer(value)
        ? "binary"
        : typeof value;

/** The fields of `old` that `now` lacks, or has with another type. A nil says nothing of its type. */
function lostFields(old: any, now: any, path = ""): string[] {
  if (old === null && now !== undefined) return [];
  if (typeOf(now) !== typeOf(old)) return [`${path} was ${typeOf(old)} and is ${typeOf(now)}`];
  if (typeOf(old) === "object") {
    return Object.keys(old).flatMap((key) => lostFields(old[key], now[key], `${path}.${key}`));
  }
  if (typeOf(old) !== "list" || (now.length === 0 && typeof old[0] !== "object")) return [];
  return old.flatMap((item: unknown) => lostFromAll(item, now, `${path}[]`));
}

/** Nothing is lost if any of the candidates has it all. */
function lostFromAll(old: unknown, candidates: unknown[], path: string): string[] {
  let fewest: string[] | undefined;
  for (const candidate of candidates) {
    const lost = lostFields(old, candidate, path);
    if (lost.length === 0) return lost;
    if (!fewest || lost.length < fewest.length) fewest = lost;
  }
  return fewest ?? [`${path} does not come any more`];
}

const valuesLike = ({ kind, name }: Message, messages: Message[]) =>
  messages.filter((each) => each.kind === kind && each.name === name).map(({ value }) => value);

/** What is wrong with a message of the server's, by the schemas that the reference is made of. */
function faultsOf({ kind, name, value }: Message): string[] {
  const { v, ...all } = value;
  const { id: _id, kind: _kind, ...reply } = all;
  const { seq: _seq, stamp: _stamp, ...event } = all;
  const [schema, fields] =
    kind === "event"
      ? [EVENTS[name], event]
      : kind === "command"
        ? [CommandMessage, all]
        : [(kind === "result" ? RESULTS : FEEDBACKS)[opOf(name)], reply];
  if (v !== 1 || !schema) return [`${kind} ${name} has no schema in version 1`];
  const checked = validate(schema, fields, "error");
  return Result.isFailure(checked) ? [`${kind} ${name}: ${checked.failure}`] : [];
}

function expectNothingLost(today: Message[], ...kinds: string[]) {
  expect([...new Set(today.flatMap(faultsOf))]).toEqual([]);
  for (const each of STORE ? today : []) {
    if (lostFromAll(each.value, valuesLike(each, stored), "").length > 0) store(each);
  }
  const lost = storedOf(...kinds).flatMap((old) =>
    lostFromAll(old.value, valuesLike(old, today), `${old.kind} ${old.name}`),
  );
  expect(lost).toEqual([]);
}

function listen(socket: Dealer | Subscriber, endpoint: string, take: (frames: Buffer[]) => void) {
  onTestFinished(() => socket.close());
  socket.connect(endpoint);
  void (async () => {
    for await (const frames of socket) take(frames);
  })();
}

test("the stored requests have the same outcomes, and replies and events every stored field", async () => {
  const run = await simulateOn(
    stripFile(),
    `route_server.graph_filepath=${FOLDER}/graph.geojson`,
    "route_server.operations=[AdjustSpeedLimit, ReroutingService, TriggerEvent]",
    "route_server.TriggerEvent={service_name: bell, timeout: 30}",
    "route_server={radius_to_achieve_node: 0.3, boundary_radius_to_achieve_node: 0.3}",
    "simulation={lidar_rings: 4, lidar_columns: 24}",
    "controller_frequency=10",
  );
  const today: Message[] = [];
  const [dealer, subscriber] = [new Dealer({ linger: 0 }), new Subscriber({ linger: 0 })];
  let onEcho: () => void;
  listen(dealer, run.system.rpc, ([frame]) => {
    const { kind, id } = unpack(frame!);
    if (id === "echo") onEcho();
    else today.push(messageOf(kind, id, frame!));
  });
  listen(subscriber, run.system.events, ([topic, frame]) => {
    today.push(messageOf("event", String(topic), frame!));
  });
  subscriber.subscribe();

  // Replies keep their order, so nothing depends on how fast this machine is.
  const echo = () =>
    new Promise<void>((resolve) => {
      onEcho = resolve;
      void dealer.send(pack({ v: 1, id: "echo", op: "keep_alive" }));
    });
  const resultOf = (id: string, messages: Message[]) =>
    messages.find(({ kind, name }) => kind === "result" && name === id)?.value;
  for (const { kind, name, bytes } of requests) {
    await dealer.send(bytes);
    await echo();
    const end = run.clock.now() + 60;
    do {
      await run.clock.advance(kind === "background" ? 0.5 : 0.1);
      await echo();
    } while (kind === "request" && !resultOf(name, today) && run.clock.now() < end);
  }
  const { topic, seq } = run.events.at(-1)!;
  await eventually(() => today.some(({ name, value }) => name === topic && value.seq === seq)).toBe(
    true,
  );

  expectNothingLost(today, "result", "feedback", "event");
  const outcomesIn = (messages: Message[]) =>
    requests.map(
      ({ name }) =>
        `${name}: ${resultOf(name, messages)?.outcome} ${resultOf(name, messages)?.name}`,
    );
  expect(outcomesIn(today)).toEqual(outcomesIn(stored));
});

test("the stored messages of a driver are taken, and its commands have every stored field", async () => {
  const { system, client, run, until } = await linkedServer({ map: stripFile() });
  const today: Message[] = [];
  const driver = new Dealer({ linger: 0 });
  listen(driver, system.robot!, ([frame]) => today.push(messageOf("command", "cmd_vel", frame!)));
  for (const { bytes } of storedOf("driver")) await driver.send(bytes);
  // A new driver is greeted with a zero.
  await eventually(() => today.length).toBeGreaterThan(0);
  const goal = client.moveBase(goalAt(3));
  await run(0.3);
  const { pose, inputs, dropped } = await client.status();
  expect(pose!.position).toEqual([1, 0.5, 0]);
  expect(inputs).toContainEqual(
    expect.objectContaining({ topic: "front", age: expect.any(Number) }),
  );
  expect(Object.values(dropped).filter((count) => count > 0)).toEqual([]);
  await until(client.cancel());
  await goal;
  await eventually(() =>
    today.some(({ value }) => value.linear[0] > 0 || value.angular[2] !== 0),
  ).toBe(true);
  expectNothingLost(today, "command");
});

test("the schemas accept all that is stored of clients and drivers", () => {
  const refusals = [
    ...requests.map(({ bytes }) => parseRequest(bytes)),
    ...storedOf("driver").map(({ bytes }) => parseDriverMessage(bytes)),
  ].filter((result: Result.Result<unknown, unknown>) => Result.isFailure(result));
  expect(refusals).toEqual([]);
});

test("each op, each kind of feedback and each message of the robot link has a stored message", () => {
  const opsWith = (kind: string) => storedOf(kind).map(({ name }) => opOf(name));
  const lacking = (schemas: object, names: string[]) =>
    Object.keys(schemas).filter((name) => !names.includes(name));
  expect(lacking(ARGS, opsWith("result")), ADVICE).toEqual([]);
  expect(lacking(FEEDBACKS, opsWith("feedback")), ADVICE).toEqual([]);
  const types = storedOf("driver", "command").map(({ name }) => name);
  expect(lacking({ ...DRIVER_MESSAGES, cmd_vel: CommandMessage }, types)).toEqual([]);
});

test("a field that goes, changes its type or turns nil is noticed, and a new one is not", () => {
  const old = { a: 1, b: [{ c: "" }], d: null, e: Buffer.of(1) };
  expect(lostFields(old, { ...old, d: 2, f: 1 })).toEqual([]);
  expect(lostFields(old, { a: null, b: [{ c: 1 }], e: [1] })).toEqual([
    ".a was number and is nil",
    ".b[].c was string and is number",
    ".d was nil and is undefined",
    ".e was binary and is list",
  ]);
});
