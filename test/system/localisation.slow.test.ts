// A robot that has only drifting odometry and noisy scans, in a stored map.
import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { fromYaw } from "../../core/geometry/pose.js";
import { distance, polylineLength, type Vec3 } from "../../core/geometry/vec3.js";
import { readMesh } from "../../core/formats/read-geometry.js";
import { meshpilot } from "../support/cli.js";
import { isZero, linkedServer } from "../support/driver.js";
import { hallFile, NOISY, scanningDriver, worstError } from "../support/hall.js";
import { dataFile, testWithData } from "../support/needs.js";
import { judgeTrajectory } from "../support/raw-ground.js";
import { eventually, site } from "../support/servers.js";
import { at, goalAt, simulateOn, stripFile } from "../support/simulation.js";

const LOCALISE = ["mapper.mode=localise", "mapper.initial_pose=[0.5,-0.4,0,0.2]"];
const flags = (...set: string[]) => set.map((each) => `--set=${each}`);
const setPose = (x: number, y: number, yaw: number) => ({
  pose: { position: [x, y, 0] as Vec3, orientation: fromYaw(yaw) },
});

test("while it is off, nothing shows of the mapper", async () => {
  const { client } = await simulateOn(stripFile());
  expect(JSON.stringify(await client.status())).not.toContain("mapper");
  expect(await client.setPose(setPose(0, 0, 0))).toMatchObject({ name: "FORBIDDEN" });
  const { status, stderr } = await meshpilot("serve", "--actors=mapper");
  expect([status, stderr]).toEqual([2, expect.stringContaining("mapper.mode is off")]);
});

test("it drives round a box that the map lacks, across a crash, and the same way each time", async () => {
  const drive = async () => {
    const box = "simulation.boxes=[{position: [3, -0.3, 0], size: [0.6, 0.6, 0.6]}]";
    const run = await simulateOn(hallFile(), ...LOCALISE, ...NOISY, box);
    const first = run.client.moveBase(goalAt(5.5));
    await run.advance(1.5);
    run.system.crash("mapper");
    expect(await run.until(first)).toMatchObject({ name: "INTERNAL_ERROR" });
    await run.advance(1);
    expect(await run.until(run.client.moveBase(goalAt(5.5)))).toMatchObject({ outcome: 0 });
    expect(await run.client.status()).toMatchObject({
      actors: { mapper: "RUNNING.TRACKING" },
      restarts: { mapper: 1 },
      warnings: [],
    });
    expect(worstError(run.events)).toBeLessThan(0.05);
    expect(distance(run.position(), [5.5, 0, 0])).toBeLessThan(0.12);
    await run.expectStopped();
    return run.seen("pose").map(({ pose }) => pose);
  };
  expect(await drive()).toEqual(await drive());
});

test("it waits for a first pose, is lost when carried off, and is found again", async () => {
  const run = await simulateOn(hallFile(), "mapper.mode=localise", ...NOISY);
  const { client, until, advance } = run;
  expect(await until(client.moveBase({ ...goalAt(2), recovery_behaviors: [] }))).toMatchObject({
    name: "TF_ERROR",
    message: expect.stringContaining("set mapper.initial_pose, or send set_pose"),
  });
  expect(await client.setPose({ pose: at(0) } as any)).toMatchObject({ name: "BAD_REQUEST" });
  const found = await until(client.setPose(setPose(-0.6, 0.6, -0.4)));
  expect(distance(found.pose!.position, [0, 0, 0])).toBeLessThan(0.02);

  const goal = client.moveBase(goalAt(9, 1));
  await advance(2);
  // Past the navigator, which would not let a robot with a goal be carried.
  run.system.bus.publish("place_robot", { job: randomUUID(), pose: at(5, -0.5, 1.2) });
  await advance(1.1);
  expect(run.speeds().at(-1)).toBe(0);
  const why = /Localisation is lost\. Near .* % of the scan fits the map/;
  expect(await client.status()).toMatchObject({
    pose: null,
    actors: { mapper: "RUNNING.LOST" },
    warnings: [expect.stringMatching(why)],
  });
  expect(await until(goal)).toMatchObject({ outcome: 112, message: expect.stringMatching(why) });
  expect(run.warnings).toEqual([expect.stringMatching(why)]);
  await run.expectStopped();

  expect(await until(client.setPose(setPose(0, 0, 0)))).toMatchObject({ outcome: 52, pose: null });
  expect(await until(client.setPose(setPose(5, 0, 1)))).toMatchObject({ outcome: 0 });
  expect(await until(client.moveBase(goalAt(6, 1)))).toMatchObject({ outcome: 0 });
  expect(distance(run.position(), [6, 1, 0])).toBeLessThan(0.12);
});

test("drive ends, with the reason, when the robot is lost on a plain", async () => {
  const set = flags(...LOCALISE, "mapper.initial_pose=[0,0,0,0]", "mapper.max_weak_distance=1");
  const ends = ["--from=0,0,0", "--to=5,0,0", `--map=${stripFile()}`];
  const { status, json } = await meshpilot("drive", ...ends, ...set, "--json");
  expect([status, json]).toMatchObject([
    1,
    [{ outcome: 112, message: expect.stringContaining("max_weak_distance (1 m)") }],
  ]);
  expect(json[0].trajectory.at(-1)[0]).toBeLessThan(2.5);
});

test("a driver that sends only odom and clouds is driven, and stopped when its LiDAR fails", async () => {
  const sensor =
    "robot_link.sensors=[{frame: lidar, topic: points, position: [0, 0, 0.42], rpy: [0, 0, 2]}]";
  const server = await linkedServer({ map: hallFile(), set: [...LOCALISE, sensor] });
  const { client, run, until } = server;
  const robot = scanningDriver(server, "lidar", 2);
  const { driver } = robot;
  const goal = client.moveBase(goalAt(6, -0.5));
  await run(4);
  robot.restartOdometry();
  expect(await until(goal)).toMatchObject({ outcome: 0 });
  expect(Math.hypot(driver.x - 6, driver.y + 0.5)).toBeLessThan(0.12);
  expect(server.warnings).toEqual([expect.stringContaining("The odometry has jumped")]);

  const next = client.moveBase(goalAt(10, 1));
  await run(2);
  expect(isZero(driver.twist)).toBe(false);
  robot.isScanning = false;
  await driver.send({ type: "pose", stamp: driver.stamp, pose: driver.pose });
  await run(1.15);
  expect(isZero(driver.commands.at(-1))).toBe(true);
  expect((await until(next)).message).toContain(
    'No scan on the topic "points" has been registered',
  );
  expect((await client.status()).dropped).toMatchObject({ unwanted_pose: 1 });
});

test("the mapper works in a process of its own, and takes its pose from the command line", async () => {
  const { serve, client, rpc } = site();
  // In real time, a busy computer may take long over a scan.
  const shared = [`--map=${hallFile()}`, ...flags("mapper.mode=localise", "mapper.timeout=60")];
  serve("--actors=mapper", ...shared);
  await serve("--actors=navigator,map,planner,controller,hardware", ...shared).ready();
  const ask = async () =>
    (await meshpilot("set-pose", "0.4,0.3,0,0.2", `--rpc=${rpc}`, "--json")).json[0].outcome;
  await eventually(ask).toBe(0);
  await eventually(async () => (await client.status()).pose?.position).toEqual(
    [0, 0, 0].map((part) => expect.closeTo(part, 1)),
  );
});

testWithData(
  "the robot reaches the roof of the parking garage on its own localisation",
  { timeout: 900_000 },
  async () => {
    const map = dataFile("maps", "parking_garage.ply");
    const run = await simulateOn(map, ...LOCALISE, ...NOISY, "robot.radius=0.4");
    const goal = run.client.moveBase({ target_pose: { position: [20, 0, 18] }, client_timeout: 0 });
    do await run.advance(5);
    while ((await run.client.status()).goal && run.clock.now() < 600);
    expect(await goal).toMatchObject({ outcome: 0 });
    const trajectory = run.seen("truth").map(({ pose }) => pose.position);
    expect(polylineLength(trajectory)).toBeGreaterThan(100);
    expect(distance(run.position(), [20, 0, 18])).toBeLessThan(0.2);
    expect(worstError(run.events)).toBeLessThan(0.1);
    expect(judgeTrajectory((await readMesh(map)).data, trajectory).wallDistance).toBeGreaterThan(
      0.3,
    );
    expect([run.seen("incident"), run.warnings]).toEqual([[], []]);
  },
);
