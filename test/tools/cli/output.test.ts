import { closeSync, fstatSync, openSync } from "node:fs";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { describeRows, Output } from "../../../tools/cli/output.js";
import { tempFile } from "../../support/files.js";

afterEach(() => void vi.unstubAllEnvs());

function outputTo(place: "pipe" | "terminal" | "journal", json = false) {
  const fd = openSync(tempFile("stream", ""), "w");
  onTestFinished(() => closeSync(fd));
  const { dev, ino } = fstatSync(fd, { bigint: true });
  // Elsewhere the variable is left over from a parent, and names another stream.
  vi.stubEnv("JOURNAL_STREAM", `${dev}:${place === "journal" ? ino : ino + 1n}`);
  vi.stubEnv("NO_COLOR", undefined);
  vi.stubEnv("TERM", "xterm");
  let text = "";
  const stream = {
    fd,
    isTTY: place === "terminal",
    columns: 80,
    write: (more: string) => (text += more),
  };
  return { output: new Output(json, stream, stream), lines: () => text.split("\n").slice(0, -1) };
}

test.for([
  ["journal", /^<6>Ready\.\n<4>warning: Slow\.$/],
  ["pipe", /^\d{4}-\S+Z Ready\.\n\d{4}-\S+Z warning: Slow\.$/],
  ["terminal", /^\d\d:\d\d:\d\d Ready\.\n\d\d:\d\d:\d\d \p{Cc}\[33mwarning: \p{Cc}\[0mSlow\.$/u],
] as const)("the log suits a %s", ([place, expected]) => {
  const { output, lines } = outputTo(place);
  output.log("info", "Ready.", { ready: true });
  output.log("warning", "Slow.");
  expect(lines().join("\n")).toMatch(expected);
});

test("each line of an error has its priority in the journal, as has JSON", () => {
  const text = outputTo("journal");
  text.output.error({ outcome: 200, message: "One.\nTwo." });
  expect(text.lines()).toEqual(["<3>error: One.", "<3>       Two."]);
  const json = outputTo("journal", true);
  json.output.log("warning", "Slow.", { seconds: 2 });
  expect(json.lines()).toEqual([
    expect.stringMatching(/^<4>{"time":"\S+Z","level":"warning","message":"Slow.","seconds":2}$/),
  ]);
});

const FORGED = "a\n<0>error: b\r\x1b[2J\x9b2J\x7f\u2028\u202e";
const UNSAFE = /[\p{Cc}\u2028\u202e]/u;

test.for(["journal", "pipe"] as const)("users' text forges nothing in a %s", (place) => {
  const { output, lines } = outputTo(place);
  output.log("info", FORGED);
  output.log("info", FORGED.repeat(10_000));
  output.progress(FORGED);
  output.result({ outcome: 50, message: FORGED }, {});
  output.print({}, describeRows([["goal", [FORGED]]]));
  output.warn(FORGED);
  expect(lines()).toHaveLength(7);
  for (const line of lines()) {
    expect(line).not.toMatch(UNSAFE);
    expect(line).not.toMatch(/^<0>/);
    expect(Buffer.byteLength(line)).toBeLessThan(48 << 10);
  }
});

test("JSON keeps users' text as it is, and still sends a terminal no codes", () => {
  const { output, lines } = outputTo("terminal", true);
  output.log("info", FORGED);
  output.result({ outcome: 50, message: FORGED }, {});
  expect(lines().map((line) => JSON.parse(line).message)).toEqual([FORGED, FORGED]);
  expect(lines().join()).not.toMatch(UNSAFE);
});
