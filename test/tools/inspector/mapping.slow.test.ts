import { expect } from "vitest";
import { addressOf, sharedBrowser, testInBrowser } from "../../support/browser.js";
import { hallFile } from "../../support/hall.js";
import { site } from "../../support/servers.js";
import { goalAt } from "../../support/simulation.js";

const open = sharedBrowser();

/** Drawing without a graphics card can hold up the server for long. */
const PATIENT = [
  "pose_timeout=30",
  "mapper.timeout=60",
  "tf_timeout=600",
  "sensor_timeout=600",
  "controller_patience=0",
  "planner_patience=0",
  "progress_timeout=0",
];

testInBrowser("the view shows the mesh grow as the robot maps", async () => {
  const { serve, client } = site();
  const set = ["mapper.mode=map", "mapper.max_range=4", ...PATIENT].map((each) => `--set=${each}`);
  const server = serve("--inspector=127.0.0.1:0", `--map=${hallFile()}`, ...set);
  await server.ready();
  const page = await open(await addressOf(server), { viewport: { width: 800, height: 500 } });
  const legend = page.getByRole("button", { name: /^[\d,]+ triangles$/ });
  const triangles = async () => Number((await legend.textContent())!.replace(/\D/g, ""));
  const untilOver = (count: number) =>
    expect.poll(triangles, { timeout: 180_000, interval: 250 }).toBeGreaterThan(count);

  await untilOver(500);
  const standing = await triangles();
  // In two steps, since a goal must lie on ground that has been seen.
  for (const goal of [goalAt(1.8), goalAt(3.2, -0.3)]) {
    // Until it succeeds: on a busy computer, a drive may be broken off.
    const drive = () => client.moveBase({ ...goal, client_timeout: 0 });
    await expect.poll(drive, { timeout: 180_000, interval: 500 }).toMatchObject({ outcome: 0 });
  }
  await untilOver(1.1 * standing);
});
