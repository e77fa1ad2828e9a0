// `serve` in a process of its own, treated as systemd treats it.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, fstatSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../../../protocol/client.js";
import { CLI } from "../../support/cli.js";
import { Driver, isZero, TICK } from "../../support/driver.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { keyFolder } from "../../support/keys.js";
import { moduleFiles, pluginSettings } from "../../support/modules.js";
import { PYTHON, testWithPython } from "../../support/needs.js";
import { eventually, launch, site } from "../../support/servers.js";
import { faultyModule, HANG, notifySocket, testWithNotify } from "../../support/service.js";
import { goalAt, stripFile } from "../../support/simulation.js";

const FREE_PORT = "tcp://127.0.0.1:*";
const FREE_PORTS = ["--rpc", FREE_PORT, "--events", FREE_PORT];
const sets = (...assignments: string[]) => assignments.flatMap((each) => ["--set", each]);

/** A server that reports to a notify socket. Its endpoints are those of `site`, unless `flags` has others. */
async function service(...flags: string[]) {
  const [place, systemd] = [site(), await notifySocket()];
  const server = launch(
    ["serve", "--map", stripFile(), "--rpc", place.rpc, "--events", place.events, ...flags],
    { NOTIFY_SOCKET: systemd.path, WATCHDOG_USEC: "800000" },
  );
  return {
    ...place,
    ...systemd,
    server,
    ready: () => eventually(() => systemd.count("READY")).toBe(1),
    /** Resolves to the status that systemd then shows. */
    reload: async () => {
      const before = systemd.count("READY");
      server.kill("SIGHUP");
      await eventually(() => systemd.count("READY")).toBe(before + 1);
      return systemd.notices.findLast(({ READY }) => READY)!.STATUS as string;
    },
  };
}

/** A service whose map has begun to load, and goes on loading until `finish`. */
async function loadingService() {
  const [begun, finished] = [join(tempFolder(), "begun"), join(tempFolder(), "finished")];
  const { parameters } = moduleFiles(
    `import { existsSync, writeFileSync } from "node:fs";
    function compute() {
      writeFileSync(${JSON.stringify(begun)}, "");
      const cell = new Int32Array(new SharedArrayBuffer(4));
      while (!existsSync(${JSON.stringify(finished)})) Atomics.wait(cell, 0, 0, 20);
      return {};
    }
    export default [{ kind: "layer", type: "slow", compute }];`,
    "plugin_timeout: 300\nmesh_map: { layers: [slow], slow: { type: slow } }",
  );
  const started = await service("--sim", "--config", parameters);
  await eventually(() => existsSync(begun)).toBe(true);
  return { ...started, finish: () => writeFileSync(finished, "") };
}

testWithNotify("it is ready once the map is loaded, and asks for time until then", async () => {
  const { server, client, notices, count, finish } = await loadingService();
  server.kill("SIGHUP");
  const extensions = count("EXTEND_TIMEOUT_USEC");
  await eventually(() => count("EXTEND_TIMEOUT_USEC")).toBeGreaterThan(extensions + 1);
  expect((await client.status()).ready).toBe(false);
  expect(["READY", "RELOADING", "WATCHDOG"].map(count)).toEqual([0, 0, 0]);

  finish();
  await eventually(() => count("READY")).toBeGreaterThan(0);
  expect((await client.getPath(goalAt(3))).outcome).toBe(0);
  // The reload that was asked for too early has waited.
  await eventually(() => ["READY", "RELOADING"].map(count)).toEqual([2, 1]);
  // systemd hears only the main process.
  expect(new Set(notices.map(({ pid }) => pid))).toEqual(new Set([server.pid]));
});

testWithNotify("SIGTERM while the map loads exits with 0, and it was never ready", async () => {
  const { server, count } = await loadingService();
  server.kill("SIGTERM");
  expect(await server.ended).toEqual({ status: 0, stderr: "" });
  await eventually(() => count("STOPPING")).toBe(1);
  expect(count("READY")).toBe(0);
});

testWithNotify(
  "the watchdog starves when the control loop hangs, though all else runs",
  async () => {
    const trigger = join(tempFolder(), "trigger");
    const settings = pluginSettings(faultyModule(trigger, HANG), { supervisors: ["idle"] });
    const { server, ready, reload, record, count } = await service("--sim", ...sets(...settings));
    const poses = record("pose");
    await ready();
    await eventually(() => count("WATCHDOG")).toBeGreaterThan(10);

    writeFileSync(trigger, "");
    await eventually(() => existsSync(trigger)).toBe(false);
    // Notices keep their order, so after a reload's there is no earlier one still under way.
    await reload();
    const [fed, seen] = [count("WATCHDOG"), poses.length];
    await eventually(() => poses.length).toBeGreaterThan(seen + 30);
    await reload();
    expect(count("WATCHDOG")).toBe(fed);
    await eventually(() => JSON.stringify(server.lines)).toContain("control loop does not answer");
  },
);

testWithNotify("SIGHUP reads the parameters and the allow-list, each for itself", async () => {
  const [keys, file] = [keyFolder(), tempFile("nav.yaml", "tf_timeout: 1")];
  const access = ["--key", keys.of("robot").secretFile, "--allow", keys.allow({ ann: "drive" })];
  const { server, ready, reload } = await service(
    "--sim",
    "--config",
    file,
    ...FREE_PORTS,
    ...access,
  );
  await ready();
  const { rpc } = await server.ready();
  const [owner, ann] = ["robot", "ann"].map((name) => {
    const client = connect({ rpc, timeout: 20, ...keys.client(name) });
    onTestFinished(() => client.close());
    return client;
  });
  const inForce = async () => ({
    timeout: (await owner!.getParams()).params!.tf_timeout,
    annsOutcome: (await ann!.cancel()).outcome,
  });
  expect(await inForce()).toEqual({ timeout: 1, annsOutcome: 0 });

  writeFileSync(file, "tf_timeout: 2\nrobot.height: -1");
  keys.allow({ ann: "watch" });
  expect(await reload()).toMatch(/^Not reloaded.*nav.yaml:2: robot.height/);
  expect(await inForce()).toEqual({ timeout: 1, annsOutcome: 203 });

  writeFileSync(file, "tf_timeout: 2");
  keys.allow({ ann: "drive", bob: "boss" });
  expect(await reload()).toMatch(/^The old allow-list stays.*allowed.txt.*Changed: tf_timeout/);
  expect(await inForce()).toEqual({ timeout: 2, annsOutcome: 203 });

  keys.allow({ ann: "drive" });
  expect(await reload()).toMatch(/^Reloaded/);
  expect(await inForce()).toEqual({ timeout: 2, annsOutcome: 0 });
});

testWithNotify("SIGTERM sends a real robot a zero, ends its goal, and exits with 0", async () => {
  // So patient that nothing but the signal can be what stops it.
  const patient = ["pose_timeout=60", "cmd_vel_valid_for=10", "tf_timeout=60"];
  const unwatched = ["progress_timeout=0", "controller_patience=0", "supervisors=[]"];
  const { server, client, count } = await service(
    "--robot",
    FREE_PORT,
    ...sets(...patient, ...unwatched),
  );
  const driver = new Driver((await server.ready()).robot, () => performance.now() / 1000);
  const reporting = setInterval(
    () => driver.socket.writable && driver.report(driver.stamp),
    1000 * TICK,
  );
  onTestFinished(() => clearInterval(reporting));
  const goal = client.moveBase(goalAt(4));
  await eventually(() => driver.commands.at(-1)?.linear[0] ?? 0).toBeGreaterThan(0);

  server.kill("SIGTERM");
  expect(await goal).toMatchObject({ outcome: 118, name: "STOPPED" });
  expect(await server.ended).toEqual({ status: 0, stderr: "" });
  await eventually(() => [isZero(driver.commands.at(-1)), count("STOPPING")]).toEqual([true, 1]);
});

test.for(["tcp", "ipc"])("a second server is refused at each %s endpoint", async (transport) => {
  const NAMES = ["rpc", "events", "robot"];
  const map = stripFile();
  const serve = (taken = {}) => {
    const free = () => (transport === "tcp" ? FREE_PORT : `ipc://${join(tempFolder(), "socket")}`);
    return launch([
      "serve",
      "--map",
      map,
      ...NAMES.map((name) => `--${name}=${taken[name] ?? free()}`),
    ]);
  };
  const first = serve();
  const bound = await first.ready();
  for (const name of NAMES) {
    expect(await serve({ [name]: bound[name] }).ended).toEqual({
      status: 2,
      stderr: `error: Cannot listen on ${bound[name]}: Address already in use.\n`,
    });
  }
  const client = connect({ rpc: bound.rpc, timeout: 20 });
  onTestFinished(() => client.close());
  expect((await client.status()).ready).toBe(true);
  if (transport === "tcp") return;

  // The files that a killed server leaves behind must not keep its successor out.
  first.kill("SIGKILL");
  await first.ended;
  expect(await serve(bound).ready()).toMatchObject({ rpc: bound.rpc });
});

test("in the journal, each line has its priority and no time", async () => {
  const journal = tempFile("journal", "");
  const fd = openSync(journal, "a");
  onTestFinished(() => closeSync(fd));
  const { dev, ino } = fstatSync(fd, { bigint: true });
  const flags = ["--sim", "--map", stripFile(), ...FREE_PORTS, ...sets("use_sim_time=true")];
  const child = spawn(process.execPath, [CLI, "serve", ...flags], {
    stdio: ["ignore", fd, fd],
    env: { ...process.env, JOURNAL_STREAM: `${dev}:${ino}` },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const read = () => readFileSync(journal, "utf8");
  await eventually(read).toMatch(/^<6>Ready for goals/m);
  child.kill("SIGTERM");
  await once(child, "close");
  expect(read()).toMatch(/^<4>warning: use_sim_time.*\n(<[46]>[A-Za-z].*\n)+<6>Stopping.\n$/);
});

/** Runs a command in a terminal until it is ready, and then closes the terminal. */
const HANG_UP = `
import json, os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execv(sys.argv[1], sys.argv[1:])
shown = b""
while b"Ready for goals" not in shown:
    shown += os.read(terminal, 4096)
os.close(terminal)
print(json.dumps({"shown": shown.decode(), "status": os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])}))
`;

testWithPython("pty")("a terminal gets short times, and closing it stops the server", async () => {
  const serve = [process.execPath, CLI, "serve", "--sim", "--map", stripFile(), ...FREE_PORTS];
  const { stdout } = await promisify(execFile)(PYTHON, ["-c", HANG_UP, ...serve], {
    timeout: 90_000,
  });
  expect(JSON.parse(stdout)).toEqual({
    shown: expect.stringMatching(/\n\d\d:\d\d:\d\d Ready for goals/),
    status: 0,
  });
});

test("with a state directory, the emergency stop outlasts the process until it is released", async () => {
  const { client, rpc, events } = site();
  const folder = tempFolder();
  const flags = ["serve", "--sim", "--map", stripFile(), "--rpc", rpc, "--events", events];
  const start = async () => {
    const server = launch(flags, { STATE_DIRECTORY: folder });
    await server.ready();
    return server;
  };
  const first = await start();
  await client.emergencyStop();
  await eventually(() => existsSync(join(folder, "emergency-stop"))).toBe(true);
  first.kill("SIGKILL");
  await first.ended;

  const second = await start();
  await eventually(() => client.status()).toMatchObject({ actors: { hardware: "EMERGENCY_STOP" } });
  expect((await client.moveBase(goalAt(1))).outcome).toBe(203);
  await client.releaseEmergencyStop();
  second.kill("SIGTERM");
  await second.ended;

  await start();
  expect(await client.status()).toMatchObject({ ready: true, emergency_stop: false });
});
