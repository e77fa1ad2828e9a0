import { expect, test } from "vitest";
import { isLocal } from "../../protocol/sockets.js";

test("only endpoints that no other machine can reach count as local", () => {
  const local = ["127.0.0.1", "127.1.2.3", "localhost", "[::1]"];
  const open = ["*", "0.0.0.0", "[::]", "eth0", "192.0.2.1", "127.0.0.1.example.org"];
  expect([...local, ...open].filter((host) => isLocal(`tcp://${host}:5555`))).toEqual(local);
  expect(["ipc:///a", "inproc://a", "ws://a:1", ""].map(isLocal)).toEqual([
    true,
    true,
    false,
    false,
  ]);
});
