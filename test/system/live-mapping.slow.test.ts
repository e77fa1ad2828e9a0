// A robot that makes its map while it drives, with drifting odometry and noisy scans.
import { readFileSync, writeFileSync } from "node:fs";
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readMesh } from "../../core/formats/read-geometry.js";
import { distance } from "../../core/geometry/vec3.js";
import { linkedServer } from "../support/driver.js";
import { tempFolder } from "../support/files.js";
import { hallFile, NOISY, scanningDriver, worstError } from "../support/hall.js";
import { at, goalAt, simulateOn } from "../support/simulation.js";

const MAP = ["mapper.mode=map", ...NOISY];

test("goals are driven in the growing map, which is saved and can then be localised in", async () => {
  const folder = tempFolder();
  const file = join(folder, "site.ply");
  writeFileSync(file, "an earlier map");
  const run = await simulateOn(hallFile(), ...MAP, `mapper.map_file=${file}`, "mapper.max_range=6");
  const { client, until, seen } = run;
  const far = goalAt(8, 1);
  expect(await until(client.moveBase(far))).toMatchObject({ name: "INVALID_GOAL" });

  for (const goal of [goalAt(2.5), goalAt(5.5), far, goalAt(1, -1)]) {
    const maps = seen("map").length;
    expect(await until(client.moveBase(goal))).toMatchObject({ outcome: 0 });
    expect(seen("map").length).toBeGreaterThan(maps);
    expect(distance(run.position(), goal.target_pose.position)).toBeLessThan(0.2);
  }
  expect(worstError(run.events)).toBeLessThan(0.1);
  expect(seen("path")).toHaveLength(4);
  expect(await until(client.moveBase(goalAt(3.8, 1.3)))).not.toMatchObject({ outcome: 0 });
  expect([seen("incident"), run.warnings]).toEqual([[], []]);
  expect(await until(client.saveMap())).toMatchObject({ success: true });
  expect(readFileSync(join(folder, "site.1.ply"), "utf8")).toBe("an earlier map");
  expect((await readMesh(file)).data.vertexAttributes.has("variance")).toBe(true);

  const server = await linkedServer({
    map: file,
    set: ["mapper.mode=localise", "mapper.initial_pose=[0.5,-0.4,0,0.2]", "mapper.max_range=6"],
  });
  const { driver } = scanningDriver(server);
  expect(await server.until(server.client.moveBase(goalAt(6, 0.5)))).toMatchObject({
    outcome: 0,
  });
  expect(Math.hypot(driver.x - 6, driver.y - 0.5)).toBeLessThan(0.2);
});

test("the map outlasts crashes and being lost, and is saved at the shutdown", async () => {
  const file = join(tempFolder(), "site.h5");
  const run = await simulateOn(hallFile(), ...MAP, `mapper.map_file=${file}`);
  const { client, until, advance, system } = run;
  const state = async () => (await client.status()).actors.mapper;
  expect((await until(client.saveMap())).message).toContain("nothing has been mapped yet");
  expect(await until(client.moveBase(goalAt(2.5)))).toMatchObject({ outcome: 0 });
  for (const actor of ["mapper", "map"] as const) {
    system.crash(actor);
    await advance(2);
    expect(await state()).toBe("RUNNING.TRACKING");
    expect(await until(client.getPath(goalAt(-1.5)))).toMatchObject({ outcome: 0 });
  }
  system.bus.publish("place_robot", { job: randomUUID(), pose: at(0, -1, 0.8) });
  await advance(3);
  expect(await state()).toBe("RUNNING.LOST");
  const pose = { position: [0.3, -0.8, 0], orientation: at(0, 0, 1).orientation! } as const;
  expect(await until(client.setPose({ pose }))).toMatchObject({ outcome: 0 });
  expect(await until(client.moveBase(goalAt(-1.5)))).toMatchObject({ outcome: 0 });
  expect(distance(run.position(), [-1.5, 0, 0])).toBeLessThan(0.15);
  expect(run.seen("incident")).toEqual([]);
  await run.shutDown();
  expect((await readMesh(file)).data.faces.length / 3).toBeGreaterThan(3000);
});

test("on the robot link the server is up before its driver, and maps in the odometry's frame", async () => {
  const server = await linkedServer({ map: undefined, set: ["mapper.mode=map"] });
  await server.run(0.5);
  expect(await server.client.status()).toMatchObject({
    ready: true,
    pose: null,
    warnings: expect.arrayContaining([expect.stringContaining("mapper.map_file is not set")]),
  });
  const { driver } = scanningDriver(server);
  expect(await server.until(server.client.moveBase(goalAt(42, -7)))).toMatchObject({ outcome: 0 });
  expect(Math.hypot(driver.x - 2, driver.y)).toBeLessThan(0.15);
  expect((await server.until(server.client.saveMap())).message).toContain("set mapper.map_file");
});
