import { expect } from "vitest";
import { testWithPython } from "../support/needs.js";
import { exampleDriver, isMoving, python } from "../support/python.js";
import { eventually, launch, site } from "../support/servers.js";
import { stripFile } from "../support/simulation.js";

const VALID_FOR = 0.25;

/** Gives the driver's cycles from the last command that it heard. */
async function killInMidDrive() {
  const { rpc, events, passing } = site();
  const robot = `${rpc}-robot`;
  const driver = exampleDriver(robot);
  const endpoints = ["--rpc", rpc, "--events", events, "--robot", robot];
  const server = launch(["serve", ...endpoints, "--map", stripFile(), "--set", "tf_timeout=60"]);
  await server.ready();
  const script = `
import sys
from meshpilot import Client, pose
Client(sys.argv[1], timeout=20).move_base(pose(5, 0, 0))`;
  python("-c", script, rpc);
  await passing(0.2);
  server.kill("SIGKILL");
  await server.ended;

  const sinceLastCommand = () => {
    const cycles = driver.cycles();
    return cycles.slice(cycles.findLastIndex(({ heard }) => heard));
  };
  await eventually(() => sinceLastCommand().length).toBeGreaterThan(15);
  return sinceLastCommand();
}

testWithPython("zmq", "msgpack")(
  "the example driver stops within valid_for when the server is killed in mid-drive",
  async () => {
    // On a busy machine, the last command may happen to be a zero for a late cycle.
    let cycles = await killInMidDrive();
    for (let more = 3; more > 0 && !isMoving(cycles[0]); more--) cycles = await killInMidDrive();

    // By the driver's own clock, since it is not to blame for when the machine lets it run.
    const expiry = cycles[0]!.time + VALID_FOR;
    expect(isMoving(cycles[0])).toBe(true);
    expect(cycles.at(-1)!.time).toBeGreaterThan(expiry);
    expect(cycles.map(isMoving)).toEqual(cycles.map(({ time }) => time < expiry));
    expect(cycles.findLast(isMoving)!.wake).toBeLessThanOrEqual(expiry);
  },
);
