import { once } from "node:events";
import { request, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import * as Result from "effect/Result";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { decode, encode } from "../../../protocol/codec.js";
import { doorAt, refusalOf } from "../../../tools/inspector/guard.js";
import { eventually } from "../../support/servers.js";
import { stagedInspector } from "../../support/staged-source.js";

const TOKEN = "a-token-of-the-tests";

async function get(port: number, path: string, headers = {}, method = "GET") {
  const sent = request({ host: "127.0.0.1", port, path, headers, method, agent: false }).end();
  const [response] = (await once(sent, "response")) as [IncomingMessage];
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

/** A page's socket. `status` is that of the upgrade: 101 if it is let in. */
async function openSocket(port: number, headers: object = { Origin: `http://127.0.0.1:${port}` }) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/socket`, { headers: { ...headers } });
  onTestFinished(() => socket.terminate());
  const heard: any[] = [];
  socket.on("message", (frame: Buffer) => heard.push(Result.getOrThrow(decode(frame))));
  socket.on("error", () => {});
  const status = await new Promise((resolve) => {
    socket.on("open", () => resolve(101));
    socket.on("unexpected-response", (_, response) => resolve(response.statusCode));
  });
  return {
    socket,
    status,
    heard,
    send: (message: object) => socket.send(encode(message)),
    batches: () => heard.filter(({ type }) => type === "batch"),
  };
}

test("the page is served only under this machine's names, and to no other site", async () => {
  const { port } = await stagedInspector();
  const page = await get(port, "/");
  expect(page).toMatchObject({ status: 200, body: expect.stringContaining("<title>meshpilot") });
  expect(page.headers["content-security-policy"]).toMatch(
    /default-src 'none'.*frame-ancestors 'none'/,
  );
  expect((await get(port, "/", { Host: `localhost:${port}` })).status).toBe(200);
  for (const name of [
    "site.example",
    "127.0.0.1.site.example",
    "localhost.site.example",
    "192.0.2.1",
  ]) {
    const Host = `${name}:${port}`;
    expect([name, (await get(port, "/", { Host })).status]).toEqual([name, 403]);
    expect((await openSocket(port, { Host, Origin: `http://${Host}` })).status).toBe(403);
  }
  for (const Origin of ["http://site.example", "null", `http://127.0.0.1:${port + 1}`]) {
    expect([Origin, (await get(port, "/", { Origin })).status]).toEqual([Origin, 403]);
    expect((await openSocket(port, { Origin })).status).toBe(403);
  }
  expect((await openSocket(port, {})).status).toBe(403);
  expect((await openSocket(port)).status).toBe(101);
  expect((await get(port, "/", {}, "POST")).status).toBe(405);
  for (const path of ["/../cli.js", "/%2e%2e/cli.js", "/arrays/unknown"]) {
    expect((await get(port, path)).status).toBe(404);
  }
});

test("with a token, the page, its arrays and its socket need it, or the cookie that it brings", async () => {
  const { port, source } = await stagedInspector(TOKEN);
  const array = `/arrays/${source.keep(Uint8Array.of(65, 66)).id}`;
  const Origin = `http://127.0.0.1:${port}`;
  for (const path of ["/", "/main.js", array, "/?token=", `/?token=${TOKEN}x`]) {
    const refused = await get(port, path);
    expect([path, refused.status, refused.headers["set-cookie"]]).toEqual([path, 401, undefined]);
  }
  expect((await openSocket(port)).status).toBe(401);
  expect((await openSocket(port, { Origin, Cookie: `meshpilot-${port}=wrong` })).status).toBe(401);

  const [cookie] = (await get(port, `/?token=${TOKEN}`)).headers["set-cookie"]!;
  expect(cookie).toContain("HttpOnly");
  const Cookie = `other=1; ${cookie!.split(";")[0]}`;
  expect(await get(port, array, { Cookie })).toMatchObject({ status: 200, body: "AB" });
  expect((await openSocket(port, { Origin, Cookie })).status).toBe(101);
  // A browser may send the cookie along for another site too.
  expect((await openSocket(port, { Origin: "http://site.example", Cookie })).status).toBe(403);
});

test("only loopback goes without a token, and only if the inspector holds no key", () => {
  for (const address of ["5580", "127.0.0.1:0", "localhost:1", "[::1]:5580"]) {
    expect(doorAt(address, undefined, false).token).toBeUndefined();
    expect(doorAt(address, undefined, true).token).toMatch(/^[\w-]{24}$/);
  }
  const open = ["0.0.0.0:5580", "[::]:5580", "192.0.2.1:5580", "127.robot.example:5580"];
  const tokens = open.map((address) => doorAt(address, "", false).token);
  expect(new Set(tokens.filter(Boolean)).size).toBe(open.length);
  expect(() => doorAt("0.0.0.0:5580", "short", false)).toThrow("16 to 256");
  for (const address of ["robot", "http://robot:80", "robot:65536", ""]) {
    expect(() => doorAt(address, undefined, false)).toThrow("must be HOST:PORT");
  }

  const door = doorAt("0.0.0.0:5580", TOKEN, false);
  const statusFor = (host: string) =>
    refusalOf(door, { headers: { host }, url: `/?token=${TOKEN}` }, false)?.status;
  expect([statusFor("192.0.2.1:5580"), statusFor("site.example:5580")]).toEqual([undefined, 403]);
});

test("a slow page gets nothing until it asks, then the newest of everything, and holds up no other", async () => {
  const { port, source } = await stagedInspector();
  const [slow, quick] = [await openSocket(port), await openSocket(port)];
  quick.socket.on("message", () => quick.send({ type: "more" }));
  quick.send({ type: "more" });
  source.emit("goal", { id: "rare" });
  for (let count = 1; count <= 5000; count++) source.emit("pose", { count });
  await eventually(
    () =>
      quick
        .batches()
        .flatMap(({ events }) => events)
        .at(-1)?.count,
  ).toBe(5000);
  await eventually(() => quick.batches().length).toBeGreaterThan(4);
  await eventually(() => slow.batches().map(({ events }) => events)).toEqual([[]]);

  slow.send({ type: "more" });
  await eventually(() => slow.batches()).toHaveLength(2);
  const { events } = slow.batches()[1];
  expect([events[0].id, events.at(-1).count, events.length]).toEqual(["rare", 5000, 101]);

  const late = await openSocket(port);
  await eventually(() => late.batches()[0]?.events.length).toBe(5001);
});

test("a page's requests are limited, but never its stop; one that talks nonsense is dropped alone", async () => {
  const { port, source } = await stagedInspector();
  const page = await openSocket(port);
  source.answers.get_path = new Promise(() => {});
  const ask = (id: number, op: string) => page.send({ type: "request", id, op, args: {} });
  ask(0, "no_such_op");
  await eventually(() => page.heard.at(-1)).toMatchObject({
    id: 0,
    message: 'There is no op "no_such_op".',
  });
  for (let id = 1; id <= 65; id++) ask(id, "get_path");

  const babbler = await openSocket(port);
  babbler.socket.send("not msgpack");
  expect((await once(babbler.socket, "close"))[0]).toBe(1008);

  ask(66, "emergency_stop");
  await eventually(() => page.heard.filter(({ id }) => id > 0)).toMatchObject([
    { id: 65, type: "failure", message: "A page may have 64 requests open." },
    { id: 66, type: "answer" },
  ]);
  expect(source.requests).toHaveLength(65);
});

test("the seventeenth page is turned away until another has gone", async () => {
  const { port } = await stagedInspector();
  const pages = await Promise.all(Array.from({ length: 16 }, () => openSocket(port)));
  expect(pages.map(({ status }) => status)).toEqual(Array(16).fill(101));
  expect((await openSocket(port)).status).toBe(503);
  pages[0]!.socket.close();
  await eventually(async () => (await openSocket(port)).status).toBe(101);
});
