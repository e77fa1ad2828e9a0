// Installs the package as its users do. It is built in a copy, so the checkout's dist/ is left alone.
import { execFile, execFileSync } from "node:child_process";
import { accessSync, constants, cpSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import manifest from "../../../package.json" with { type: "json" };
import { tempFolder } from "../../support/files.js";
import { stripFile } from "../../support/simulation.js";

const SLOW = { timeout: 20 * 60_000 };
const ATTEMPTS = 4;
const NETWORK_FAULT =
  /\b(ECONN(RESET|REFUSED|ABORTED)|E[A-Z]*TIME[D]?OUT|EAI_AGAIN|EPIPE|ERR_SOCKET_TIMEOUT|E429|E50[0234])\b|socket hang up/;

const USERS_FILE = `
import { startServer, type LayerPlugin } from "meshpilot";
import { connect } from "meshpilot/client";
import { EditableMesh } from "meshpilot/mesh";

export const free: LayerPlugin = { kind: "layer", type: "free", compute: () => ({}) };
const { mesh } = EditableMesh.fromMeshData({ positions: [0, 0, 0, 1, 0, 0, 0, 1, 0], faces: [0, 1, 2] });
const port = "tcp://127.0.0.1:*";
const server = await startServer({ sim: {}, map: process.argv[2]!, rpc: port, events: port });
const client = connect({ rpc: server.rpc, timeout: 60 });
const result = await client.getPath({ target_pose: { position: [3, 0, 0] } });
client.close();
await server.stop();
console.log(JSON.stringify({ faces: mesh.faces.count, outcome: result.outcome }));

// These would pass if a type had decayed to any.
export const mistakes = () => [
  // @ts-expect-error
  startServer({ scale: "big" }),
  // @ts-expect-error
  client.moveBase({ target_pose: { position: [1, 2] } }),
  // @ts-expect-error
  result.outcome satisfies string,
  // @ts-expect-error
  mesh.position(0),
];
`;

/** A folder outside the checkout, with a repository of the source as it is now, and no compiler in reach. */
function freshMachine() {
  const home = tempFolder();
  const [source, bin, prefix] = [join(home, "source"), join(home, "bin"), join(home, "prefix")];
  const listed = execFileSync("git", ["ls-files", "-z", "-co", "--exclude-standard"]).toString();
  for (const file of listed.split("\0").filter(existsSync)) cpSync(file, join(source, file));
  const author = [
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@localhost",
    "-c",
    "commit.gpgsign=false",
  ];
  for (const words of [
    ["init", "-q"],
    ["add", "-A"],
    [...author, "commit", "-qm", "Source"],
  ]) {
    execFileSync("git", words, { cwd: source, stdio: "pipe" });
  }

  mkdirSync(bin);
  symlinkSync(process.execPath, join(bin, "node"));
  // The last ones are for git's own scripts.
  for (const tool of ["npm", "git", "sh", "basename", "dirname", "sed", "uname"]) {
    const path = execFileSync("sh", ["-c", `command -v ${tool}`], { encoding: "utf8" });
    symlinkSync(path.trim(), join(bin, tool));
  }
  const env = {
    ...process.env,
    PATH: `${join(prefix, "bin")}:${bin}`,
    npm_config_prefix: prefix,
    npm_config_prefer_offline: "true",
    npm_config_loglevel: "warn",
    npm_config_audit: "false",
  };
  const attempt = (cwd: string, program: string, words: string[]) =>
    new Promise<{ failed: boolean; stdout: string; output: string }>((done) => {
      execFile(program, words, { cwd, env, maxBuffer: 1 << 26 }, (error, stdout, stderr) =>
        done({ failed: !!error, stdout, output: `${error?.message ?? stderr}\n${stdout}` }),
      );
    });
  return {
    home,
    source,
    prefix,
    run: async (cwd: string, program: string, ...words: string[]) => {
      const { failed, stdout, output } = await attempt(cwd, program, words);
      expect(failed, output).toBe(false);
      return stdout;
    },
    /** Tries again if, and only if, the registry has dropped out. */
    npm: async (cwd: string, ...words: string[]) => {
      for (let count = 1; ; count++) {
        const { failed, stdout, output } = await attempt(cwd, "npm", words);
        if (!failed) return stdout;
        if (count === ATTEMPTS || !NETWORK_FAULT.test(output)) throw new Error(output);
        await sleep(5000 * count);
      }
    },
  };
}
type Machine = ReturnType<typeof freshMachine>;

async function expectWorkingCommand({ home, run }: Machine, command: string) {
  // The working file needs the HDF5 library, which is not bundled.
  const map = ["--map", stripFile(), "--set", "mesh_map.mesh_working_file=map.h5"];
  const drive = await run(home, command, "drive", ...map, "--from=0,0,0", "--to=3,0,0", "--json");
  expect(JSON.parse(drive)).toMatchObject({ outcome: 0 });
  expect(existsSync(join(home, "map.h5"))).toBe(true);
  expect(await run(home, command, "systemd", "--sim")).toMatch(
    /^ExecStart=\S+ \S+\/node_modules\/meshpilot\/dist\/cli.js serve --sim$/m,
  );
}

async function expectWorkingExports({ run }: Machine, project: string) {
  writeFileSync(join(project, "main.mts"), USERS_FILE);
  const compilerOptions = {
    strict: true,
    target: "esnext",
    module: "nodenext",
    types: ["node"],
    typeRoots: [resolve("node_modules/@types")],
  };
  writeFileSync(
    join(project, "tsconfig.json"),
    JSON.stringify({ compilerOptions, files: ["main.mts"] }),
  );
  await run(project, "node", resolve("node_modules/typescript/bin/tsc"));
  expect(JSON.parse(await run(project, "node", "main.mjs", stripFile()))).toEqual({
    faces: 1,
    outcome: 0,
  });
}

function newProject({ home }: Machine) {
  const project = join(home, "project");
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), "{}");
  return project;
}

test("a fresh clone's tarball installs the command and the exports", SLOW, async () => {
  const machine = freshMachine();
  const { home, source, prefix, npm } = machine;
  await npm(source, "pack", "--pack-destination", home);
  rmSync(source, { recursive: true });

  await npm(home, "install", "--global", `./meshpilot-${manifest.version}.tgz`);
  await expectWorkingCommand(machine, "meshpilot");
  const installed = join(prefix, "lib/node_modules/meshpilot");
  const needed = Object.values(manifest.imports).map((path) => path.replace("*", ""));
  expect(needed.filter((path) => !existsSync(join(installed, path)))).toEqual([]);
  accessSync(join(installed, "tools/python/example_driver.py"), constants.X_OK);

  const project = newProject(machine);
  mkdirSync(join(project, "node_modules"));
  symlinkSync(installed, join(project, "node_modules/meshpilot"));
  await expectWorkingExports(machine, project);
});

test("a git URL installs the command and the exports", SLOW, async () => {
  const machine = freshMachine();
  const project = newProject(machine);
  await machine.npm(project, "install", `git+${pathToFileURL(machine.source).href}`);
  rmSync(machine.source, { recursive: true });
  await expectWorkingCommand(machine, join(project, "node_modules/.bin/meshpilot"));
  await expectWorkingExports(machine, project);
});
