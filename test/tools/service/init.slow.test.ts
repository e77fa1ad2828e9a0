import { copyFileSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { meshpilot } from "../../support/cli.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { yardFile } from "../../support/simulation.js";

async function checked(file: string) {
  const [result] = (await meshpilot("check", "--config", file, "--json")).json;
  expect(result).toMatchObject({ ok: true, warnings: [] });
  return result.parameters;
}

test.for(["differential", "ackermann", "omnidirectional"])(
  "init's file for %s is accepted, and drives as it was told",
  async (kinematics) => {
    const [written, moved] = [tempFolder(), join(tempFolder(), "moved")];
    const map = join(written, "yard: #1.ply");
    copyFileSync(yardFile(), map);
    const flags = [
      "--kinematics",
      kinematics,
      "--radius",
      "0.5",
      "--height",
      "1.2",
      "--speed",
      "0.8",
    ];
    const init = await meshpilot("init", join(written, "robot.yaml"), "--map", map, ...flags);
    expect(init).toMatchObject({ status: 0, stderr: "" });
    renameSync(written, moved);
    const file = join(moved, "robot.yaml");
    expect(await checked(file)).toMatchObject({ robot: { kinematics, radius: 0.5, height: 1.2 } });

    // The yard's hole is in the way.
    const drive = await meshpilot(
      "drive",
      "--config",
      file,
      "--from=1,1.5,0",
      "--to=8,1.5,0",
      "--json",
    );
    const [{ trajectory, sim_seconds, ...result }] = drive.json;
    expect(result).toMatchObject({ outcome: 0, incident: null });
    const besideHole = trajectory.filter(([x]) => x > 4 && x < 6).map(([, y]) => y);
    expect(Math.max(...besideHole)).toBeLessThan(1 - 0.45);
    const steps = trajectory
      .slice(1)
      .map(([x, y], i) => Math.hypot(x - trajectory[i][0], y - trajectory[i][1]));
    const topSpeed = Math.max(...steps) / (sim_seconds / steps.length);
    expect(topSpeed).toBeGreaterThan(0.6);
    expect(topSpeed).toBeLessThan(0.85);
  },
);

test.for([
  "--radius 0.05 --height 0.05 --speed 0.05",
  "--radius 10 --height 20 --speed 20",
  "--kinematics ackermann --radius 0.05 --height 0.05 --speed 0.05 --wheelbase 0.05",
  "--kinematics ackermann --radius 10 --height 20 --speed 20 --wheelbase 20",
])("the ends of init's ranges give valid files: %s", async (flags) => {
  const file = join(tempFolder(), "new", "robot.yaml");
  expect((await meshpilot("init", "--out", file, ...flags.split(" "))).status).toBe(0);
  await checked(file);
});

test.for([
  ["--speed 1", /exists already/],
  ["--radius 0,3", /--radius must be a number/],
  ["--kinematics tank", /one of differential/],
  ["--wheelbase 1", /needs --kinematics ackermann/],
] as const)("init %s leaves a file that exists alone", async ([flags, cause]) => {
  const file = tempFile("robot.yaml", "mine");
  const refusal = { status: 2, stderr: expect.stringMatching(cause) };
  expect(await meshpilot("init", file, ...flags.split(" "))).toMatchObject(refusal);
  expect(readFileSync(file, "utf8")).toBe("mine");
});
