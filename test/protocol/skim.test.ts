import fc from "fast-check";
import { expect, test } from "vitest";
import { skim } from "../../protocol/skim.js";
import { pack } from "../support/wire.js";

test("it finds id and op behind any args, and never passes a request that is cut off", () => {
  const args = fc.oneof(
    fc.jsonValue(),
    fc.bigInt(-(2n ** 62n), 2n ** 62n),
    fc.integer({ min: 0, max: 70_000 }).map((size) => [Buffer.alloc(size), "x".repeat(size)]),
    fc.constant(undefined),
  );
  const property = fc.property(
    args,
    fc.string({ unit: "grapheme" }),
    fc.nat(),
    (value, id, cut) => {
      const frame = pack({ args: value, id, op: "status" });
      expect(skim(frame)).toEqual({ id, op: "status" });
      expect(skim(frame.subarray(0, cut % frame.length)).fault).toMatch(/msgpack/);
    },
  );
  fc.assert(property, { seed: 1 });
});

test("the longest paths pass; a megabyte of empty maps, or an extension, does not", () => {
  const request = (path: unknown) => pack({ v: 1, id: "a", op: "exe_path", args: { path } });
  const position = [0.1, 0.1, 0.1];
  expect(skim(request(Array(27_500).fill({ position }))).fault).toBeUndefined();
  const emptyMaps = Buffer.concat([
    request(null).subarray(0, -1),
    Buffer.from([0xdd, 0, 0x0f, 0, 0]),
    Buffer.alloc(0x0f0000, 0x80),
  ]);
  expect(skim(emptyMaps)).toMatchObject({ id: "a", fault: expect.stringMatching(/limit is/) });
  expect(skim(request(new Date(0))).fault).toMatch(/extension/);
});
