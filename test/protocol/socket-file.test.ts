import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Router } from "zeromq";
import { bindIfFree } from "../../protocol/socket-file.js";
import { tempFile, tempFolder } from "../support/files.js";
import { eventually } from "../support/servers.js";

function tryToBind(path: string) {
  const socket = new Router();
  onTestFinished(() => socket.close());
  const endpoint = `ipc://${path}`;
  return bindIfFree(endpoint, () => socket.bind(endpoint)).then(
    () => socket,
    (error: Error) => error.message,
  );
}

test("of those that bind to one file at once, by whatever name, one gets it", async () => {
  const [folder, link] = [tempFolder(), join(tempFolder(), "link")];
  symlinkSync(folder, link);
  const paths = [`${folder}/rpc`, `${folder}/./rpc`, `${link}/rpc`];
  const [winner, ...others] = await Promise.all(paths.map(tryToBind));
  expect([winner, others]).toEqual([expect.any(Router), Array(2).fill("Address already in use")]);
  expect(await tryToBind(paths[0]!)).toBe("Address already in use");

  (winner as Router).close(); // It leaves its file behind.
  await eventually(() => tryToBind(paths[0]!)).toBeInstanceOf(Router);
});

test("a file that is not a socket is left as it is", async () => {
  const file = tempFile("map.ply", "precious");
  expect(await tryToBind(file)).toMatch(/not a socket/);
  expect(readFileSync(file, "utf8")).toBe("precious");
});
