import { chmodSync } from "node:fs";
import * as Effect from "effect/Effect";
import { expect, test } from "vitest";
import type { Socket } from "zeromq";
import { busInboxes } from "../../actors/runtime/bus-address.js";
import { realClock } from "../../actors/runtime/clock.js";
import { openGate, type AccessOptions } from "../../actors/runtime/curve-gate.js";
import type { Gate } from "../../actors/runtime/gate.js";
import { Keyring } from "../../actors/runtime/keyring.js";
import { Refusals } from "../../actors/runtime/refusals.js";
import { ACTORS } from "../../protocol/topics.js";
import { keyFolder } from "../support/keys.js";

/** It can neither bind nor connect, so no address here is ever used. */
const NO_SOCKET = Object.freeze({}) as Socket;

const withGate = (
  options: AccessOptions,
  use: (gate: Gate) => Effect.Effect<unknown, Error> = () => Effect.void,
) => {
  const opening = openGate({ ...options, clock: realClock, log() {} }, () => {});
  return Effect.runPromise(Effect.scoped(Effect.flatMap(opening, use)));
};

test("without keys, an address that other machines can reach is neither bound nor connected to", async () => {
  for (const endpoint of ["tcp://0.0.0.0:5555", "tcp://*:5555", "tcp://192.0.2.1:5555"]) {
    const reason = /not a loopback address.*--key.*--insecure/;
    const binding = withGate({}, (gate) => gate.bind(NO_SOCKET, endpoint, "events"));
    await expect(binding).rejects.toThrow(reason);
    const connecting = withGate({}, (gate) => gate.connect(NO_SOCKET, { endpoint }));
    await expect(connecting).rejects.toThrow(reason);
  }
});

test("a set-up that would leave something unguarded is refused", async () => {
  const keys = keyFolder();
  const key = keys.of("robot").secretFile;
  await expect(withGate({ allow: keys.allow({}) })).rejects.toThrow(/pass --key/);
  await expect(withGate({ key, allow: keys.allow({ robot: "watch" }) })).rejects.toThrow(/own key/);
  await expect(
    withGate({ key, insecure: true }, (gate) =>
      gate.bind(NO_SOCKET, "ws://192.0.2.1:80", "events"),
    ),
  ).rejects.toThrow(/is not an endpoint/);
  const toBase = (gate: Gate) =>
    gate.connect(NO_SOCKET, { endpoint: "tcp://192.0.2.1:5560", keyName: "base" });
  await expect(withGate({ insecure: true }, toBase)).rejects.toThrow(/needs --key/);
  await expect(withGate({ key, allow: keys.allow({ base: "drive" }) }, toBase)).rejects.toThrow(
    /with the role administer/,
  );
});

test("only a routing id that this server has given stands for a key", () => {
  const { secretFile, publicKey } = keyFolder().of("robot");
  const [keyring, other] = [new Keyring(secretFile, undefined), new Keyring(secretFile, undefined)];
  expect(keyring.keyBehind(keyring.newRoutingId(publicKey))).toBe(publicKey);
  expect(keyring.keyBehind(other.newRoutingId(publicKey))).toBeUndefined();
  expect(keyring.warnings).toEqual([]);
  chmodSync(secretFile, 0o644);
  expect(keyring.warnings).toEqual([expect.stringMatching(/Every user.*can read/)]);
});

test("every refusal is counted, but at most ten a minute are logged", () => {
  let now = 0;
  const lines: string[] = [];
  const refusals = new Refusals({ now: () => now }, (line) => lines.push(line));
  for (let i = 0; i < 500; i++) refusals.add("failed_handshakes", "The same.");
  expect(lines).toHaveLength(1);
  for (; now < 120; now += 0.125) refusals.add("refused_keys", `Another at ${now}.`);
  expect(lines).toHaveLength(20);
  expect(refusals.take()).toEqual({ failed_handshakes: 500, refused_keys: 960 });
  expect(refusals.take()).toBeUndefined();
});

test("a bus address can put some actors on another computer", () => {
  const inboxes = (address: string) => ACTORS.map(Effect.runSync(busInboxes(address, "")));
  expect(inboxes("tcp://192.0.2.2:10,controller+hardware=tcp://a@b@[2001:db8::1]:20")).toEqual([
    { endpoint: "tcp://192.0.2.2:10" },
    { endpoint: "tcp://192.0.2.2:11" },
    { endpoint: "tcp://192.0.2.2:12" },
    { endpoint: "tcp://[2001:db8::1]:23", keyName: "a@b" },
    { endpoint: "tcp://[2001:db8::1]:24", keyName: "a@b" },
  ]);
  expect(() => inboxes("ipc:///bus,wheels=ipc:///other")).toThrow(/"wheels" is none of/);
  expect(() => inboxes("tcp://0.0.0.0:5560")).toThrow(/must name one address/);
  expect(() => inboxes("tcp://192.0.2.1:65534")).toThrow(/planner port 65536/);
});
