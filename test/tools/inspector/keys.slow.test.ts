// The inspector as a client of a server that has keys.
import { once } from "node:events";
import * as Result from "effect/Result";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { decode, encode } from "../../../protocol/codec.js";
import { addressOf } from "../../support/browser.js";
import { meshpilot } from "../../support/cli.js";
import { keyFolder } from "../../support/keys.js";
import { eventually, launch } from "../../support/servers.js";
import { stripFile } from "../../support/simulation.js";

const FREE_PORT = "tcp://127.0.0.1:*";
const ANY_PORT = "--inspector=127.0.0.1:0";

/** Does what a page does with the inspector that a command has announced. */
async function visit(command: ReturnType<typeof launch>) {
  const { origin, host, search } = new URL(await addressOf(command));
  expect((await fetch(origin)).status).toBe(401);
  const socket = new WebSocket(`ws://${host}/socket${search}`, { origin });
  onTestFinished(() => socket.terminate());
  const heard: any[] = [];
  socket.on("message", (frame: Buffer) => {
    heard.push(Result.getOrThrow(decode(frame)));
    socket.send(encode({ type: "more" }));
  });
  await once(socket, "open");
  let lastId = 0;
  return {
    topics: () => heard.flatMap(({ events = [] }) => events.map(({ topic }: any) => topic)),
    refusal: () => heard.findLast(({ type }) => type === "batch")?.refusal,
    async ask(op: string) {
      const id = ++lastId;
      socket.send(encode({ type: "request", id, op, args: {} }));
      await eventually(() => heard.some((each) => each.id === id)).toBe(true);
      return heard.find((each) => each.id === id).answer;
    },
  };
}

test("the page has its key's role, needs a token, and says why it is not let in", async () => {
  const keys = keyFolder();
  const server = launch(
    [
      "serve",
      "--sim",
      "--map",
      stripFile(),
      "--to=1,0,0",
      ANY_PORT,
      "--rpc",
      FREE_PORT,
      "--events",
      FREE_PORT,
      "--key",
      keys.of("robot").secretFile,
      "--allow",
      keys.allow({ guest: "watch" }),
    ],
    { TMPDIR: keys.folder },
  );
  const { rpc, events } = await server.ready();
  const own = await visit(server);
  await eventually(own.topics).toEqual(expect.arrayContaining(["pose", "map_outline", "goal"]));
  expect(await own.ask("release_emergency_stop")).toMatchObject({ outcome: 0 });

  const flags = [
    "inspect",
    ANY_PORT,
    "--rpc",
    rpc,
    "--events",
    events,
    "--server-key",
    keys.of("robot").publicFile,
  ];
  const inspectAs = (name: string) => launch([...flags, "--key", keys.of(name).secretFile]);
  const guest = await visit(inspectAs("guest"));
  await eventually(guest.topics).toEqual(expect.arrayContaining(["pose", "map_outline"]));
  expect(await guest.ask("emergency_stop")).toMatchObject({ outcome: 0 });
  expect(await guest.ask("release_emergency_stop")).toMatchObject({ name: "FORBIDDEN" });

  const newcomer = await visit(inspectAs("newcomer"));
  await eventually(newcomer.refusal).toContain("does not let in the public key");
  expect(newcomer.topics()).toEqual([]);
  keys.allow({ newcomer: "watch" });
  server.kill("SIGHUP");
  await eventually(newcomer.topics).toEqual(expect.arrayContaining(["pose", "status"]));
  expect(newcomer.refusal()).toBeNull();

  const missing = await meshpilot(...flags, "--key", `${keys.folder}/none.key_secret`);
  expect(missing).toMatchObject({ status: 2, stderr: expect.stringContaining("none.key_secret") });
});
