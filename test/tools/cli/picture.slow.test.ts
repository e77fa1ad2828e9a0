import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FOOTER, HEADER } from "../../../tools/picture/margins.js";
import { FAILURE, GOAL, INK, PALE_PATH, PATH, START } from "../../../tools/picture/palette.js";
import { meshpilot } from "../../support/cli.js";
import { tempFolder } from "../../support/files.js";
import { readPng } from "../../support/png.js";
import { stripFile } from "../../support/simulation.js";

test("plan saves a picture also when it fails, and drive shows the way driven", async () => {
  const folder = tempFolder();
  const run = (command: string, to: string, name: string) =>
    meshpilot(
      command,
      "--map",
      stripFile(),
      "--from=0,0,0",
      "--to",
      to,
      "--picture",
      join(folder, name),
    );
  const open = (name: string) => readPng(readFileSync(join(folder, name)));

  expect((await run("plan", "1e9,0,0", "plan.png")).status).toBe(1);
  const failed = open("plan.png");
  expect(failed.find(FAILURE, 0, HEADER)).not.toEqual([]);
  expect(failed.find(START)).not.toEqual([]);
  expect(failed.find(GOAL)).not.toEqual([]);
  expect(failed.find(PATH)).toEqual([]);

  expect((await run("drive", "1,0,0", "drive.PNG")).status).toBe(0);
  for (const colour of [PALE_PATH, INK]) {
    expect(open("drive.PNG").find(colour, HEADER, 1000 - FOOTER).length).toBeGreaterThan(100);
  }

  const refused = await run("plan", "1,0,0", "plan.jpg");
  expect(refused).toMatchObject({ status: 2, stdout: "" });
  expect(refused.stderr).toContain("must end in .png");
  expect(existsSync(join(folder, "plan.jpg"))).toBe(false);
});
