// The units that `meshpilot systemd` prints, as systemd itself reads them.
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { CLI, meshpilot } from "../../support/cli.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { keyFolder } from "../../support/keys.js";
import { testWithSystemd } from "../../support/service.js";
import { stripFile } from "../../support/simulation.js";

function analyze(...args: string[]) {
  const { status, stdout, stderr } = spawnSync("systemd-analyze", args, { encoding: "utf8" });
  return { status, output: stdout + stderr };
}

function expectSound(file: string) {
  // Without the flag, a misspelt key is only a remark.
  expect(analyze("verify", "--recursive-errors=no", file)).toEqual({ status: 0, output: "" });
  expect(analyze("security", "--offline=true", "--threshold=30", file)).toMatchObject({
    status: 0,
  });
}

/** Checks the unit, and gives its command lines and paths as systemd has parsed them. */
async function printedUnit(...flags: string[]) {
  const { json, status, stderr } = await meshpilot("systemd", "--json", ...flags);
  expect(status, stderr).toBe(0);
  const file = tempFile(json[0].name, json[0].unit);
  expectSound(file);
  const { stdout: dump } = spawnSync("systemd-analyze", ["verify", "--recursive-errors=no", file], {
    encoding: "utf8",
    env: { ...process.env, SYSTEMD_LOG_LEVEL: "debug" },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const values = (key: string) =>
    [...dump.matchAll(new RegExp(`^\\s*${key}: (.*)`, "gm"))].map(([, value]) => value!);
  // It quotes them for a shell, and turns $$ into $ only as it runs them.
  const commands = values("Command Line").map((line) =>
    execFileSync("sh", ["-c", `printf '%s\\n' ${line}`], { encoding: "utf8" })
      .replaceAll("$$", "$")
      .trimEnd()
      .split("\n"),
  );
  return { commands, values, warnings: stderr };
}

/** Its name has what a unit's syntax gives a meaning to. */
function oddFolder() {
  const folder = join(tempFolder(), `Zoë's "robot" 100%n $HOME a:b\\c;`);
  mkdirSync(folder);
  return folder;
}

testWithSystemd.for(["meshpilot.service", "meshpilot-driver.service"])(
  "the shipped %s is valid, and scores 3.0 or better",
  (name) => expectSound(`config/systemd/${name}`),
);

testWithSystemd("the server's unit has the flags, with paths that it can reach", async () => {
  const [folder, keys, map, links] = [oddFolder(), keyFolder(), stripFile(), tempFolder()];
  const [config, records] = [join(folder, "nav.yaml"), tempFolder()];
  symlinkSync(map, join(links, "current.ply"));
  writeFileSync(config, `mesh_map.mesh_file: ${join(links, "current.ply")}`);
  const [key, allow] = [keys.of("robot").secretFile, keys.allow({ ann: "drive" })];
  const { commands, values, warnings } = await printedUnit(
    `--config=${relative(".", config)}`,
    `--key=${key}`,
    `--allow=${allow}`,
    "--robot=ipc:///run/meshpilot/robot",
    `--record=${join(records, "run.mcap")}`,
  );
  const [start, signal, check] = commands as [string[], string[], string[]];
  expect(start.slice(0, 3)).toEqual([process.execPath, realpathSync(CLI), "serve"]);
  const flags = start.slice(3).flatMap((word, i, all) => (i % 2 ? [] : [[word, all[i + 1]]]));
  expect(Object.fromEntries(flags)).toEqual({
    "--config": config,
    "--key": key,
    "--allow": allow,
    "--robot": "ipc:///run/meshpilot/robot",
    "--record": join(records, "run.mcap"),
    "--set": "mesh_map.mesh_working_file=/var/lib/meshpilot/map.h5",
  });
  expect(signal).toEqual(["/bin/kill", "-HUP", "$MAINPID"]);
  expect(["Type", "Restart", "WatchdogSec"].flatMap(values)).toEqual([
    "notify",
    "on-failure",
    "10s",
  ]);

  const bound = (path: string) => `${path}:${path}:rbind`;
  expect(values("BindReadOnlyPaths")).toEqual(
    expect.arrayContaining([folder, keys.folder, links, dirname(map)].map(bound)),
  );
  expect(values("BindPaths")).toEqual([bound(records)]);
  expect(warnings).toContain(`Not everyone may read ${key}`);
  expect(warnings).toContain(`The service writes in ${records}`);

  // This is what `systemctl reload` fails by.
  const checked = () => spawnSync(check[0]!, check.slice(1), { encoding: "utf8", cwd: "/" });
  expect(checked()).toMatchObject({ status: 0, stdout: "", stderr: "" });
  keys.allow({ ann: "boss" });
  expect(checked()).toMatchObject({ status: 2, stderr: expect.stringContaining("allowed.txt") });
  writeFileSync(config, "robot.height: -1");
  expect(checked()).toMatchObject({ status: 2, stderr: expect.stringContaining("robot.height") });
});

testWithSystemd("a server that maps may write its map", async () => {
  const folder = tempFolder();
  const file = join(folder, "site.ply");
  const settings = ["--set=mapper.mode=map", `--set=mapper.map_file=${relative(".", file)}`];
  const { commands, values, warnings } = await printedUnit(...settings);
  expect(commands[0]).toContain(`mapper.map_file="${file}"`);
  expect(values("BindPaths")).toEqual([`${folder}:${folder}:rbind`]);
  expect(warnings).not.toContain("built-in world");
});

testWithSystemd("the driver's unit runs the program with what follows --", async () => {
  const program = tempFile("my driver", "#!/bin/sh\n");
  expect(await meshpilot("systemd", "--driver", program)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("chmod +x"),
  });
  chmodSync(program, 0o755);
  const words = ["--robot", "a $b", "-h", ";", "", "-1,2,0"];
  const { commands } = await printedUnit("--driver", program, "--", ...words);
  expect(commands).toEqual([[program, ...words]]);
});

test.for([
  ["--from 1,2,3", /--from needs --sim/],
  ["--actors map,planner", /--actors needs --bus/],
  ["--rpc tcp://lo:5555", /needs --key/],
  ["--set robot.height=-1", /robot.height/],
  ["-- --sim", /needs --driver/],
] as const)("no unit is printed for %s", async ([flags, cause]) => {
  expect(await meshpilot("systemd", ...flags.split(" "))).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(cause),
  });
});
