// Servers with keys, on loopback and in this process.
import { randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";
import { createConnection, createServer, type AddressInfo, type Socket } from "node:net";
import { once } from "node:events";
import { unpack } from "msgpackr";
import { expect, onTestFinished, test } from "vitest";
import { Dealer, Request, Subscriber } from "zeromq";
import { startServer } from "../../actors/index.js";
import { connect, type ClientOptions } from "../../protocol/client.js";
import { ARGS } from "../../protocol/requests.js";
import { keyFolder } from "../support/keys.js";
import { eventually } from "../support/servers.js";
import { at, goalAt, stripFile } from "../support/simulation.js";
import { pack, wire } from "../support/wire.js";

const FREE_PORT = "tcp://127.0.0.1:*";
const ROLES = { screen: "watch", fleet: "drive", wheels: "drive", chief: "administer" };

/** Its robot is a real one, which stands at the origin while a driver is running. */
async function guardedServer(roles: Record<string, string> = ROLES) {
  const keys = keyFolder();
  const log: string[] = [];
  const server = await startServer({
    map: stripFile(),
    set: ["tf_timeout=60", "progress_timeout=0", "supervisors=[]"],
    rpc: FREE_PORT,
    events: FREE_PORT,
    robot: FREE_PORT,
    key: keys.of("robot").secretFile,
    allow: keys.allow(roles),
    log: (_level, message) => log.push(message),
  });
  onTestFinished(() => server.stop());
  const client = (options: ClientOptions) => {
    const opened = connect({ ...server, timeout: 20, ...options });
    onTestFinished(() => opened.close());
    return opened;
  };
  /** Keeps what the socket receives, and notes when a handshake has failed. */
  const listen = <S extends Dealer | Subscriber>(socket: S, endpoint: string) => {
    const peer = { socket, heard: [] as any[], isRefused: false };
    onTestFinished(() => socket.close());
    void (async () => {
      for await (const { type } of socket.events) peer.isRefused ||= type.startsWith("handshake:");
    })();
    socket.linger = 0;
    socket.connect(endpoint);
    void (async () => {
      for await (const frames of socket) peer.heard.push(unpack(frames.at(-1)!));
    })();
    return peer;
  };
  return {
    keys,
    log,
    server,
    client,
    listen,
    owner: client({ key: keys.of("robot").secretFile }),
    wireOf: (name: string, options = {}) =>
      wire(server.rpc, new Dealer({ ...keys.curve(name), ...options })),
    subscribe: (options: object) => {
      const socket = new Subscriber(options);
      socket.subscribe("pose");
      return listen(socket, server.events);
    },
    drive: (options: object, x = 0) => {
      const peer = listen(new Dealer({ sendTimeout: 0, ...options }), server.robot!);
      const report = () => {
        const message = { v: 1, type: "pose", stamp: performance.now() / 1000, pose: at(x, 0, 0) };
        if (!peer.socket.closed) peer.socket.send(pack(message)).catch(() => {});
      };
      const timer = setInterval(report, 40);
      onTestFinished(() => clearInterval(timer));
      return peer;
    },
  };
}

test("a stranger's key, no key and a wrong server key get nowhere on any socket", async () => {
  const { keys, log, server, client, owner, listen, subscribe, drive } = await guardedServer();
  const outsiders = [keys.curve("stranger"), {}, keys.curve("chief", "impostor")];
  const peers = [
    ...outsiders.map((options) => listen(new Dealer(options), server.rpc)),
    ...outsiders.map(subscribe),
    ...[...outsiders, keys.curve("screen")].map((options) => drive(options, 3)),
  ];
  for (const { socket } of peers.slice(0, 3)) {
    await (socket as Dealer).send(pack({ v: 1, id: randomUUID(), op: "emergency_stop" }));
  }
  await eventually(() => peers.filter(({ isRefused }) => !isRefused).length).toBe(0);

  const [driver, screen] = [drive(keys.curve("wheels")), subscribe(keys.curve("screen"))];
  await eventually(() => screen.heard.length).toBeGreaterThan(3);
  expect(driver.heard[0]).toMatchObject({ type: "cmd_vel" });
  expect(new Set(screen.heard.map(({ pose }) => pose.position[0]))).toEqual(new Set([0]));
  expect(peers.flatMap(({ heard }) => heard)).toEqual([]);
  for (const { socket } of peers) socket.close();
  await eventually(() => owner.status()).toMatchObject({
    emergency_stop: false,
    dropped: { refused_keys: 4, failed_handshakes: expect.toSatisfy((count) => count >= 6) },
  });
  expect(log).toContain(
    `Refused 127.0.0.1 access to events: the public key ${keys.of("stranger").publicKey} is not on the allow-list.`,
  );
  expect(log.join("\n")).toMatch(
    /robot link: that needs the role drive.*screen has the role watch/,
  );

  // The client of the package says why, and does not wait for its timeout.
  for (const [options, reason] of [
    [keys.client("stranger"), keys.of("stranger").publicKey],
    [{}, "needs a key"],
    [keys.client("chief", "impostor"), "server key that was given is not its own"],
  ] as const) {
    const outsider = client({ ...options, timeout: 1000 });
    await expect(outsider.status()).rejects.toThrow(reason);
    await expect(outsider.events(["pose"])[Symbol.asyncIterator]().next()).rejects.toThrow(reason);
  }

  const told = JSON.stringify([log, await owner.getParams(), await owner.status()]);
  expect(keys.secrets().filter((secret) => told.includes(secret))).toEqual([]);
});

test("each role may ask for its own ops, and cannot take on another's", async () => {
  const { keys, server, owner, wireOf } = await guardedServer();
  const refusedTo = async (name: string) => {
    const { ask } = wireOf(name);
    const refused: string[] = [];
    // No op takes these args, so only the emergency stop is run.
    for (const op of Object.keys(ARGS).filter((each) => each !== "emergency_stop")) {
      const { outcome } = await ask(randomUUID(), op, { unknown: 1 });
      expect([200, 203]).toContain(outcome);
      if (outcome === 203) refused.push(op);
    }
    return refused;
  };
  const settings = ["release_emergency_stop", "set_params", "save_map", "set_route_graph"];
  const goals = ["move_base", "exe_path", "recovery", "follow_waypoints", "resume", "cancel"];
  expect(await refusedTo("screen")).toEqual(expect.arrayContaining([...settings, ...goals]));
  const refusedToFleet = await refusedTo("fleet");
  expect(refusedToFleet).toEqual(expect.arrayContaining(settings));
  expect(refusedToFleet.filter((op) => goals.includes(op))).toEqual([]);
  expect(await refusedTo("chief")).toEqual([]);

  // With the same routing id as the chief, it neither gets his role nor takes over his connection.
  const chief = wireOf("chief", { routingId: "chief" });
  expect(await chief.ask("release", "release_emergency_stop")).toMatchObject({ outcome: 0 });
  const screen = wireOf("screen", { routingId: "chief" });
  expect(await screen.ask("stop", "emergency_stop")).toMatchObject({ outcome: 0 });
  expect(await screen.ask("release", "release_emergency_stop")).toMatchObject({
    outcome: 203,
    name: "FORBIDDEN",
    message:
      "release_emergency_stop needs the role administer, and the key screen has the role watch.",
  });
  expect(await chief.ask("look", "status")).toMatchObject({ emergency_stop: true });
  // Nor is it given the result of a request that it could have made itself.
  expect(await screen.ask("look", "status")).toMatchObject({ outcome: 200 });

  // A map with `op` twice, of which the role's check must not see one and the navigator the other.
  const twoOps = pack({ v: 1, id: "two", op: "status", OP: "release_emergency_stop" });
  twoOps.write("op", twoOps.indexOf("OP"));
  await screen.socket.send(twoOps);
  expect(await screen.result()).toMatchObject({ outcome: 203 });
  const req = wire(server.rpc, new Request(keys.curve("screen")));
  expect(await req.ask("req", "release_emergency_stop")).toMatchObject({ outcome: 203 });
  expect(await req.ask("req", "status")).toMatchObject({ outcome: 0, emergency_stop: true });

  // Whether the peer's routing id or the server's is set last would be a race in libzmq.
  for (let i = 0; i < 40; i++) {
    const again = wireOf("chief", { routingId: `chief ${i}` });
    expect(await again.ask("alive", "keep_alive")).toMatchObject({ outcome: 0 });
    again.socket.close();
  }
  await eventually(async () => (await owner.status()).dropped.forbidden_requests).toBeGreaterThan(
    20,
  );
});

test("a key that is taken off the list loses its goal and its connections", async () => {
  const { keys, server, client, owner, wireOf, subscribe, drive } = await guardedServer();
  const driver = drive(keys.curve("wheels"));
  const [leaving, staying] = [subscribe(keys.curve("fleet")), subscribe(keys.curve("screen"))];
  const fleet = client(keys.client("fleet"));
  const bare = wireOf("fleet");
  expect(await bare.ask("before", "status")).toMatchObject({ outcome: 0 });
  const goal = fleet.moveBase(goalAt(4));
  await eventually(() => driver.heard.some(({ linear }) => linear[0] > 0)).toBe(true);
  await eventually(() => leaving.heard.length).toBeGreaterThan(0);

  const rest = { screen: "watch", wheels: "drive", newcomer: "watch" };
  appendFileSync(keys.allow(rest), "pilot ann\n");
  await expect(server.reloadKeys()).rejects.toThrow(/allowed.txt, line 4/);
  expect(await fleet.status()).toMatchObject({ goal: { op: "move_base" } });

  keys.allow(rest);
  await server.reloadKeys();
  expect(await goal).toMatchObject({ name: "CANCELED" });
  await eventually(() => driver.heard.at(-1).linear).toEqual([0, 0, 0]);
  expect(await bare.ask("after", "emergency_stop")).toMatchObject({ outcome: 203 });
  await expect(fleet.status()).rejects.toThrow(/no longer lets in/);
  expect(await client(keys.client("newcomer")).status()).toMatchObject({ emergency_stop: false });
  await eventually(() => leaving.isRefused).toBe(true);
  const [lastSeen, seenByOther] = [leaving.heard.length, staying.heard.length];
  await eventually(() => staying.heard.length).toBeGreaterThan(seenByOther + 3);
  expect(leaving.heard).toHaveLength(lastSeen);

  keys.allow({ ...rest, wheels: "watch" });
  await server.reloadKeys();
  await eventually(() => driver.isRefused).toBe(true);
  await eventually(async () => (await owner.status()).pose).toBeNull();
});

test("a client whose connection breaks still gets its result, beside another server", async () => {
  const [{ keys, server, client, owner }, other] = await Promise.all([
    guardedServer(),
    guardedServer({}),
  ]);
  const misled = other.client({
    ...keys.client("fleet"),
    serverKey: other.keys.of("robot").publicFile,
  });
  await expect(misled.status()).rejects.toThrow(/does not let in/);

  const links: Socket[] = [];
  const relay = createServer((near) => {
    const far = createConnection(Number(server.rpc.split(":").at(-1)), "127.0.0.1");
    links.push(near, far);
    for (const end of [near, far]) end.on("error", () => {});
    near.pipe(far).pipe(near);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void relay.close());
  await once(relay, "listening");
  const rpc = `tcp://127.0.0.1:${(relay.address() as AddressInfo).port}`;
  const fleet = client({ ...keys.client("fleet"), rpc });

  const goal = fleet.moveBase(goalAt(4));
  await eventually(async () => (await owner.status()).goal).not.toBeNull();
  for (const link of links.splice(0)) link.destroy();
  await eventually(() => links.length).toBe(2);
  // The second comes after the client has asked what is still open, the third after it has resent it.
  for (let i = 0; i < 3; i++) await fleet.status();
  await owner.cancel();
  expect(await goal).toMatchObject({ name: "CANCELED" });
});
