// Actors on two computers, for which two loopback addresses stand in.
import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { join } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { expect, onTestFinished, test } from "vitest";
import { Pull, Push, type Socket } from "zeromq";
import { realClock } from "../../actors/runtime/clock.js";
import { runSystem, type SystemOptions } from "../../actors/system.js";
import { connect } from "../../protocol/client.js";
import { keyFolder } from "../support/keys.js";
import { configOf } from "../support/maps.js";
import { eventually } from "../support/servers.js";
import { goalAt, stripFile } from "../support/simulation.js";
import { pack } from "../support/wire.js";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** Notes when one of the socket's handshakes has failed. */
function watched<S extends Socket>(socket: S) {
  const peer = { socket, isRefused: false };
  socket.linger = 0;
  onTestFinished(() => socket.close());
  void (async () => {
    for await (const { type } of socket.events) peer.isRefused ||= type.startsWith("handshake:");
  })();
  return peer;
}

test("the bus carries messages only between keys that may administer, both ways", async () => {
  const keys = keyFolder();
  const [navigator, hardware] = [await freePort(), await freePort()];
  const inboxes = [navigator, hardware].map((port) => `tcp://127.0.0.1:${port}`);
  const bus = `ipc://${join(keys.folder, "bus")},navigator=tcp://base@127.0.0.1:${navigator},hardware=tcp://robot@127.0.0.1:${hardware - 4}`;
  const [rpc, events] = [
    `ipc://${join(keys.folder, "rpc")}`,
    `ipc://${join(keys.folder, "events")}`,
  ];
  const config = configOf({ map: stripFile() });
  const log: string[] = [];
  const start = (name: string, roles: Record<string, string>, options: Partial<SystemOptions>) => {
    const scope = Scope.makeUnsafe();
    onTestFinished(() => Effect.runPromise(Scope.close(scope, Exit.void)));
    const starting = runSystem({
      config,
      clock: realClock,
      rpc,
      events,
      bus,
      key: keys.of(name).secretFile,
      allow: keys.allow(roles, `${name}.txt`),
      log: (_level, message) => log.push(`${name}: ${message}`),
      ...options,
    });
    return Effect.runPromise(Scope.provide(starting, scope));
  };

  // What listens in the hardware's place is told nothing, unless it has the hardware's key.
  const { curveSecretKey } = keys.curve("fleet");
  const impostor = watched(new Pull({ curveServer: true, curveSecretKey }));
  await impostor.socket.bind(inboxes[1]!);
  const baseRoles = { robot: "administer", fleet: "drive" };
  const base = await start("base", baseRoles, {
    actors: ["navigator", "map", "planner", "controller"],
  });
  // Over ipc, the operator needs no key.
  const client = connect({ rpc, timeout: 20 });
  onTestFinished(() => client.close());
  await client.emergencyStop();
  await eventually(() => log.join("\n")).toMatch(/base: An actor cannot be reached/);
  expect(impostor.socket.readable).toBe(false);
  await impostor.socket.unbind(inboxes[1]!);

  const robot = await start(
    "robot",
    { base: "administer", fleet: "drive" },
    { actors: ["hardware"], start: { position: [0, 0, 0], heading: 0 } },
  );
  await eventually(async () => (await client.status()).actors.hardware).toBe("EMERGENCY_STOP");
  await client.releaseEmergencyStop();
  await eventually(async () => (await client.status()).ready).toBe(true);

  const forged = [
    { topic: "actor_crashed", message: { actor: "map", message: "Forged." } },
    { topic: "emergency_stop", message: { engaged: true } },
  ];
  const outsiders = ["base", "robot"].flatMap((server, i) =>
    [
      keys.curve("stranger", server),
      keys.curve("fleet", server),
      keys.curve("base", "fleet"),
      {},
    ].map((options) => {
      const peer = watched(new Push(options));
      peer.socket.connect(inboxes[i]!);
      void peer.socket.send(pack({ v: 1, ...forged[i] }));
      return peer;
    }),
  );
  await eventually(() => outsiders.every(({ isRefused }) => isRefused)).toBe(true);
  for (const { socket } of outsiders) socket.close();
  expect(await client.moveBase(goalAt(0.5))).toMatchObject({ outcome: 0 });
  // Two of them were counted in the other process.
  await eventually(() => client.status()).toMatchObject({
    restarts: { map: 0 },
    dropped: { refused_keys: 4 },
  });

  // The robot's side alone revokes the other, and then takes it back.
  keys.allow({}, "robot.txt");
  await Effect.runPromise(robot.reloadKeys);
  await eventually(() => log.join("\n")).toMatch(/base: An actor cannot.*does not let in/);
  await eventually(async () => (await client.status()).actors.hardware).toBe("ABSENT");
  expect(base.bus.reaches("hardware")).toBe(false);
  keys.allow({ base: "administer" }, "robot.txt");
  await Effect.runPromise(robot.reloadKeys);
  await client.emergencyStop();
  await eventually(async () => (await client.status()).actors.hardware).toBe("EMERGENCY_STOP");
});
