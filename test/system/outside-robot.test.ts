// A robot of the test's own, on the robot link, with the MeshNav tutorial's parameters unchanged.
import { expect } from "vitest";
import { floats, isZero, linkedServer, type Driver } from "../support/driver.js";
import { dataFile, testWithData } from "../support/needs.js";
import { goalAt } from "../support/simulation.js";

const BOX = { x: 3, y: 0, half: 0.3 };

const gapToBox = (x: number, y: number) =>
  Math.hypot(
    Math.max(0, Math.abs(x - BOX.x) - BOX.half),
    Math.max(0, Math.abs(y - BOX.y) - BOX.half),
  );

/** What a level scanner sees of the box, in the robot's frame. */
function scan({ x, y, yaw }: Driver) {
  return Array.from({ length: 180 }, (_, ray) => {
    const angle = (ray * Math.PI) / 90;
    for (let range = 0, gap = 1; range < 6; range += gap) {
      gap = gapToBox(x + range * Math.cos(yaw + angle), y + range * Math.sin(yaw + angle));
      if (gap < 0.001) return [range * Math.cos(angle), range * Math.sin(angle), 0.3];
    }
    return [NaN, NaN, NaN];
  });
}

testWithData("it gets round a box that appears, and is stopped when its poses cease", async () => {
  const { client, connect, run, until, clock } = await linkedServer({
    map: dataFile("maps", "tray.ply"),
    config: [dataFile("params", "ros2_tutorial.yaml")],
  });
  const driver = connect();
  const sendPose = driver.report;
  let [ticks, leastGap, widest, hasAppeared] = [0, Infinity, 0, false];
  driver.report = async (stamp) => {
    await sendPose(stamp);
    hasAppeared ||= driver.x >= 1;
    if (!hasAppeared) widest = Math.max(widest, Math.abs(driver.y));
    leastGap = Math.min(leastGap, gapToBox(driver.x, driver.y));
    if (ticks++ % 4 !== 0) return;
    const points = floats(hasAppeared ? scan(driver) : []);
    await driver.send({
      type: "cloud",
      stamp,
      topic: "obstacle_points",
      frame: "base_footprint",
      points,
    });
  };
  expect(await until(client.moveBase(goalAt(5)))).toMatchObject({ outcome: 0 });
  expect(Math.hypot(driver.x - 5, driver.y)).toBeLessThan(0.2);
  expect(widest).toBeLessThan(0.1); // It was heading for the box.
  expect(leastGap).toBeGreaterThan(0.3);

  const ending = client.moveBase(goalAt(8));
  await run(5, () => driver.twist.linear[0] > 0.5);
  expect(driver.twist.linear[0]).toBeGreaterThan(0.5);
  await sendPose(driver.stamp);
  const ceased = clock.now();
  driver.report = () => {};
  expect(await until(ending)).toMatchObject({
    outcome: 112,
    message: expect.stringContaining("pose"),
  });
  const lastMove = driver.commands.findLastIndex((command) => !isZero(command));
  expect(driver.commands[lastMove + 1].time - ceased).toBeLessThan(0.5);
});
