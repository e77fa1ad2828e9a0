// The 3D view and the header, in Chromium.
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { headingOf } from "../../../core/geometry/pose.js";
import { distance, type Vec3 } from "../../../core/geometry/vec3.js";
import { STANDSTILL } from "../../../protocol/geometry.js";
import { COLOURS, RAMP } from "../../../tools/inspector/page/view/palette.js";
import { addressOf, sharedBrowser, testInBrowser } from "../../support/browser.js";
import { hallFile } from "../../support/hall.js";
import { eventually, launch, site } from "../../support/servers.js";
import { terrain, together } from "../../support/shapes.js";
import { at, goalAt, stripFile } from "../../support/simulation.js";
import { stagedInspector } from "../../support/staged-source.js";

const open = sharedBrowser();

type Pixel = [x: number, y: number];

/** Drawing without a graphics card can hold up the server for longer than a robot would be left waiting. */
const PATIENT = [
  "pose_timeout=30",
  "sensor_timeout=600",
  "controller_patience=0",
  "planner_patience=0",
  "progress_timeout=0",
];

const flagsFor = (...set: string[]) => [
  `--map=${stripFile()}`,
  ...[...PATIENT, ...set].map((each) => `--set=${each}`),
];

async function served(...set: string[]) {
  const place = site();
  const server = place.serve("--inspector=127.0.0.1:0", ...flagsFor(...set));
  await server.ready();
  return { ...place, address: await addressOf(server) };
}

const button = (page: Page, name: string | RegExp) =>
  page.getByRole("button", { name, exact: true });
const textOf = (page: Page, selector: string) => () => page.locator(selector).textContent();
const untilDrawn = (page: Page) => button(page, /^[\d,]+ triangles$/).waitFor();

/** The place on the ground that hovering tells of. */
async function placeAt(page: Page, [x, y]: Pixel) {
  await page.mouse.move(x, y);
  const text = await page.locator("#probe:visible .heading").textContent();
  return text!.match(/-?[\d.]+/g)!.map(Number) as unknown as Vec3;
}

/** Looks at level ground from above, and gives the pixel of a place on it. */
async function fromAbove(page: Page) {
  await untilDrawn(page);
  await button(page, "Top").click();
  const { x, y, width, height } = (await page.locator("#view > canvas").boundingBox())!;
  const middle: Pixel = [Math.round(x + width / 2), Math.round(y + height / 2) - 30];
  const [here, right] = [
    await placeAt(page, middle),
    await placeAt(page, [middle[0] + 100, middle[1]]),
  ];
  const scale = 100 / (right[0] - here[0]);
  await page.mouse.move(0, 0);
  return (east: number, north: number): Pixel => [
    middle[0] + scale * (east - here[0]),
    middle[1] - scale * (north - here[1]),
  ];
}

/** Whether a pixel on the screen near this one has the colour. */
async function shows(page: Page, colour: string, [x, y]: Pixel, reach = 8) {
  const picture = await page.screenshot({
    clip: { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach },
  });
  const pixels = await page.evaluate(async (bytes) => {
    const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d")!;
    context.drawImage(image, 0, 0);
    return Array.from(context.getImageData(0, 0, image.width, image.height).data);
  }, Array.from(picture));
  const wanted = Buffer.from(colour.slice(1), "hex");
  return pixels.some(
    (_, i) => i % 4 === 0 && wanted.every((part, k) => Math.abs(pixels[i + k]! - part) < 8),
  );
}

/** A page that has not heard from the server for a moment ignores its tools, so a user would try again. */
function gestures(page: Page) {
  const sent: string[] = [];
  page.on("websocket", (socket) =>
    socket.on("framesent", ({ payload }) => sent.push(payload.toString("latin1"))),
  );
  return async (op: string, gesture: () => Promise<unknown>) => {
    sent.length = 0;
    await eventually(async () => {
      await gesture();
      await page.evaluate(() => {});
      return sent.some((frame) => frame.includes(op));
    }).toBe(true);
  };
}

/** From its start, so that its socket and its downloads are seen. */
async function watchedPage(address: string, options = {}) {
  const page = await open(`${address.replace(/\/$/, "")}/icon.svg`, options);
  const downloads: string[] = [];
  page.on(
    "request",
    (request) => request.url().includes("/arrays/") && downloads.push(request.url()),
  );
  const untilSent = gestures(page);
  await page.goto(address);
  return { page, downloads, untilSent };
}

const drag = (page: Page, from: Pixel, to: Pixel) => async () => {
  await button(page, "Top").click(); // An attempt that was ignored has turned the view.
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 2 });
  await page.mouse.up();
};

const ARRIVED = '[data-machine="controller_execution"] [data-state="ARRIVED_GOAL"].active';

testInBrowser(
  "a click and a drag send the robot to a place and a heading, and ARRIVED_GOAL lights up",
  async () => {
    const { address, client, record } = await served();
    const goals = record("goal");
    const { page, untilSent } = await watchedPage(address);
    const pixel = await fromAbove(page);
    expect(await page.locator(ARRIVED).count()).toBe(0);
    expect(await button(page, "Locate").count()).toBe(0);

    await untilSent("move_base", drag(page, pixel(2, 0.5), pixel(3, 1)));
    await page.locator(ARRIVED).first().waitFor({ timeout: 90_000 });
    await eventually(() => goals.at(-1)).toMatchObject({ phase: "ended", outcome: 0 });
    const { position, orientation } = goals.at(-1)!.target_pose!;
    expect(distance(position, [2, 0.5, 0])).toBeLessThan(0.05);
    expect(headingOf(orientation!)).toBeCloseTo(Math.atan2(0.5, 1), 1);
    const [x, y] = (await client.status()).pose!.position;
    expect(Math.hypot(x - 2, y - 0.5)).toBeLessThan(0.3);
    // The ring round the robot has gone with it.
    await eventually(() => shows(page, COLOURS.robot, pixel(x, y + 0.35))).toBe(true);
    expect(await shows(page, COLOURS.robot, pixel(0, -0.35))).toBe(false);
  },
);

testInBrowser(
  "after a reload in mid-drive the page has the past, and its buttons hold the robot",
  async () => {
    const { address, client, record, passing } = await served(
      "mesh_controller.max_lin_velocity=0.03",
      "planners=[mesh_planner,other]",
      "other.type=dijkstra_mesh_planner/DijkstraMeshPlanner",
    );
    const goals = record("goal");
    const { page, untilSent } = await watchedPage(address);
    let pixel = await fromAbove(page);
    await untilSent("move_base", () => page.mouse.click(...pixel(5, 0)));
    await passing(0.05);
    await page.reload();
    pixel = await fromAbove(page);
    await eventually(textOf(page, "#condition")).toBe("Driving");
    await eventually(() => shows(page, COLOURS.path, pixel(4, 0), 20)).toBe(true);
    await eventually(() => shows(page, COLOURS.goal, pixel(5, 0.35))).toBe(true);
    expect(goals).toMatchObject([
      {
        phase: "started",
        target_pose: {
          position: [expect.closeTo(5, 1), expect.closeTo(0, 1), expect.closeTo(0, 5)],
        },
      },
    ]);
    expect(goals[0]!.target_pose!.orientation).toBeUndefined();

    await button(page, "Pause").click();
    await eventually(textOf(page, "#condition")).toBe("Paused");
    await client.setParams({ params: { "mesh_controller.max_lin_velocity": 0.6 } });
    await button(page, "Resume").click();
    await eventually(() => goals.at(-1)).toMatchObject({
      id: goals[0]!.id,
      phase: "ended",
      outcome: 0,
    });
    await page.locator(ARRIVED).first().waitFor();

    await client.setParams({ params: { "mesh_controller.max_lin_velocity": 0.03 } });
    await page.getByLabel("Planner", { exact: true }).selectOption("other");
    await eventually(() => client.listPlugins()).toMatchObject({ default_planner: "other" });
    const cancelled = client.moveBase(goalAt(0));
    await eventually(textOf(page, "#condition")).toBe("Driving");
    await button(page, "Cancel").click();
    expect(await cancelled).toMatchObject({ name: "CANCELED" });

    await button(page, "Emergency stop").click();
    await eventually(textOf(page, "#condition")).toBe("Stopped");
    await untilSent("move_base", () => page.mouse.click(...pixel(1, -1)));
    await eventually(textOf(page, ".toast")).toContain("emergency stop");
    await button(page, "Release").click();
    await eventually(() => client.status()).toMatchObject({ emergency_stop: false, goal: null });
  },
  240_000,
);

testInBrowser(
  "boxes come and go at a click, hovering says why ground is blocked, and the map comes once",
  async () => {
    const { address, client, record } = await served();
    const boxes = record("boxes");
    const { page, downloads, untilSent } = await watchedPage(address);
    const pixel = await fromAbove(page);
    const first = downloads.splice(0);
    expect(new Set(first).size).toBe(first.length);
    const probe = textOf(page, "#probe");

    await page.mouse.move(...pixel(2, 1.4));
    await eventually(probe).toMatch(/Blocked: 0\.\d+ m from an open edge of the map/);
    await page.mouse.move(...pixel(2, 0));
    await eventually(probe).toMatch(/margin0.*\(obstacles\)0.*Free$/);

    await button(page, "Box").click();
    await untilSent("set_boxes", () => page.mouse.click(...pixel(2.5, 0)));
    await eventually(() => boxes.at(-1)?.boxes).toMatchObject([
      { position: { 0: expect.closeTo(2.5, 1) } },
    ]);
    await page.mouse.move(...pixel(2.22, 0));
    await eventually(probe).toMatch(/\(obstacles\)lethal.*Blocked: on ground that is lethal/);
    await untilSent("set_boxes", () => page.mouse.click(...pixel(2.5, 0)));
    await eventually(() => boxes.at(-1)?.boxes).toEqual([]);
    await page.mouse.move(...pixel(2.22, 0));
    await eventually(async () => client.clearMesh().then(probe)).toMatch(/\(obstacles\)0.*Free$/);
    expect(downloads).toEqual([]);

    await client.setParams({ params: { "mesh_map.margin.width": 3 } });
    await eventually(probe).toMatch(/margin0\.\d/);
    expect(downloads).toHaveLength(1);

    await button(page, "Robot").click();
    await untilSent("place_robot", drag(page, pixel(4, -0.5), pixel(4, 1)));
    await eventually(async () =>
      distance((await client.status()).pose!.position, [4, -0.5, 0]),
    ).toBeLessThan(0.05);
    expect(headingOf((await client.status()).pose!.orientation)).toBeCloseTo(Math.PI / 2, 1);
  },
  240_000,
);

testInBrowser(
  "the page says when the server or the inspector is gone, and comes back with them",
  async () => {
    const { rpc, events, serve } = site();
    const inspectAt = (address: string) =>
      launch(["inspect", "--rpc", rpc, "--events", events, "--inspector", address]);
    const inspector = inspectAt("127.0.0.1:0");
    const address = await addressOf(inspector);
    const page = await open(address);
    const banner = textOf(page, ".stale");
    await eventually(banner).toContain(`No server answers on ${rpc}`);
    serve(...flagsFor());
    await untilDrawn(page);
    await page.locator(".stale").waitFor({ state: "hidden" });

    inspector.kill("SIGTERM");
    await eventually(banner).toContain("The inspector cannot be reached");
    expect(await page.locator(".stale").isVisible()).toBe(true);
    expect(await button(page, "Goal").isDisabled()).toBe(true);
    await inspector.ended;
    inspectAt(new URL(address).host);
    await eventually(textOf(page, "#condition")).toBe("Ready");
  },
);

testInBrowser(
  "a map far from the origin grows without moving the camera, and its upper storey can be cut away",
  async () => {
    const { source, address } = await stagedInspector();
    const [east, north] = [512_345.6, 5_678_901.2];
    source.showMap(terrain({ x: [-3, 3], y: [-2, 2] }), { origin: [east, north, 100] });
    const page = await open(address);
    const pixel = await fromAbove(page);
    const spot = pixel(east + 1.5, north + 0.5);
    const before = await placeAt(page, spot);
    expect(distance(before, [east + 1.5, north + 0.5, 100])).toBeLessThan(0.05);
    await page.mouse.move(0, 0);

    let arrive!: (value?: unknown) => void;
    source.gate = new Promise((resolve) => (arrive = resolve));
    source.fetched.length = 0;
    const storey = (z: number) => terrain({ x: [-8, 8], y: [-2, 2], height: () => z });
    source.showMap(together(storey(-1), storey(1)), { origin: [east + 5, north, 101] });
    await eventually(() => source.fetched).not.toEqual([]);
    await eventually(() => shows(page, RAMP[0], spot)).toBe(true);
    arrive();
    await button(page, "4,096 triangles").waitFor();
    expect((await placeAt(page, spot))[2]).toBe(102);
    await page.getByLabel("Cut away above").fill("200");
    await eventually(() => placeAt(page, spot)).toEqual(before);

    const ends = (y: number) => [-2, y, 0, 2, y, 0];
    source.emit("graph_outline", {
      origin: [east, north, 100],
      edges: source.keep(Float32Array.from([...ends(1), ...ends(-1)])),
      closed: source.keep(Uint8Array.of(0, 1)),
    });
    await page.mouse.move(0, 0);
    await eventually(() => shows(page, COLOURS.graph, pixel(east, north + 1))).toBe(true);
    expect(await shows(page, COLOURS.failure, pixel(east, north - 1))).toBe(true);
    await button(page, "Routes").click();
    await eventually(() => shows(page, COLOURS.graph, pixel(east, north + 1))).toBe(false);

    const standAt = (z: number) =>
      source.emit("pose", {
        pose: { position: [east, north, z], orientation: [0, 0, 0, 1] },
        ...STANDSTILL,
      });
    standAt(102);
    await button(page, "Follow").click();
    await eventually(textOf(page, "#cut output")).toBe("All");
    standAt(100);
    await eventually(textOf(page, "#cut output")).toMatch(/^101\.\d m$/);
  },
);

testInBrowser(
  "the trail, the field and the avoider's box are drawn, also once an older goal has ended",
  async () => {
    const { source, address } = await stagedInspector();
    source.showMap(terrain({ x: [-3, 3], y: [-2, 2] }));
    // Many arrows on one spot, since one alone is too thin for any pixel to have its full colour.
    const points = Array.from({ length: 20 }, (_, i) => [-2, 1 + 0.002 * i, 0]);
    const bytes = (list: number[][]) => new Uint8Array(Float32Array.from(list.flat()).buffer);
    const vectors = bytes(points.map(() => [1, 0, 0]));
    source.answers.get_path = { field: { origin: [0, 0, 0], points: bytes(points), vectors } };
    for (const x of [-2, -1.5, -1, -0.5, 0]) {
      source.emit("pose", { pose: at(x, -1, 0), ...STANDSTILL });
    }
    const goal = (id: string) => ({ id, op: "exe_path", target_pose: at(2, 1) });
    source.emit("goal", { ...goal("old"), phase: "started" });
    source.emit("goal", { ...goal("new"), phase: "started" });
    source.emit("path", { id: "new", path: [at(0, 1), at(2, 1)] });
    source.emit("goal", { ...goal("old"), phase: "ended", outcome: 101, name: "CANCELED" });
    const box = [at(1, -1), at(2, -1), at(2, 0), at(1, 0)].map(({ position }) => position);
    source.emit("control", { cycle_time: 0, lateness: 0, dist_to_path: 0, box });

    const page = await open(address);
    const pixel = await fromAbove(page);
    await button(page, "Field").click();
    await eventually(() => shows(page, COLOURS.path, pixel(1, 1))).toBe(true);
    expect(await shows(page, COLOURS.goal, pixel(2, 1.35))).toBe(true);
    for (const [name, colour, spot] of [
      ["Trail", COLOURS.trail, pixel(-1.5, -1)],
      ["Avoider", COLOURS.avoider, pixel(2, -0.5)],
      ["Field", COLOURS.field, pixel(-2, 1)],
    ] as const) {
      await eventually(() => shows(page, colour, spot)).toBe(true);
      await button(page, name).click();
      await eventually(() => shows(page, colour, spot)).toBe(false);
    }

    // At the goal, the robot's ring covers the goal's.
    const rim = pixel(1.75, 0.75);
    expect(await shows(page, COLOURS.goal, rim)).toBe(true);
    source.emit("pose", { pose: at(2, 1, 0), ...STANDSTILL });
    await eventually(() => shows(page, COLOURS.goal, rim)).toBe(false);
    expect(await shows(page, COLOURS.robot, rim)).toBe(true);
  },
);

testInBrowser("with the mapper on, a drag tells it roughly where the robot is", async () => {
  const { serve, client } = site();
  const set = [...PATIENT, "mapper.mode=localise", "mapper.timeout=30"];
  const flags = [`--map=${hallFile()}`, ...set.map((each) => `--set=${each}`)];
  const server = serve("--inspector=127.0.0.1:0", ...flags);
  await server.ready();
  const { page, untilSent } = await watchedPage(await addressOf(server));
  const pixel = await fromAbove(page);
  await button(page, "Locate").click();
  await eventually(async () => {
    await page.mouse.click(...pixel(0.4, -0.3));
    return textOf(page, ".toast")();
  }).toContain("needs a heading");
  expect(await client.status()).toMatchObject({ pose: null, actors: { mapper: "NO_POSE" } });

  await untilSent("set_pose", drag(page, pixel(0.4, -0.3), pixel(2.4, 0)));
  await eventually(async () => (await client.status()).pose).toMatchObject({
    position: { 0: expect.closeTo(0, 1), 1: expect.closeTo(0, 1) },
  });
  expect(await button(page, "Look").getAttribute("aria-pressed")).toBe("true");
});

testInBrowser(
  "on a tablet a real robot's goal takes the button and a tap, and names stay text",
  async () => {
    const { source, address } = await stagedInspector();
    const markup = (what: string) => `<img src=x onerror=alert(1)><b>${what}</b>`;
    source.name = markup("server");
    source.answers.list_plugins = {
      planners: [{ name: markup("planner") }],
      default_planner: markup("planner"),
    };
    source.answers.check_point_cost = { reason: markup("reason") };
    source.answers.move_base = { outcome: 203, message: markup("refusal") };
    source.showMap(terrain({ x: [-3, 3], y: [-2, 2] }), { layer: markup("layer") });
    const { page, untilSent } = await watchedPage(address, {
      hasTouch: true,
      viewport: { width: 768, height: 1024 },
    });
    const pixel = await fromAbove(page);
    const goals = () => source.requests.filter(({ op }) => op === "move_base");
    expect(await button(page, /^(Box|Robot|Locate)$/).count()).toBe(0);

    const tap = () => page.touchscreen.tap(...pixel(1, 1));
    await eventually(() =>
      tap().then(() => source.requests.some(({ op }) => op === "check_point_cost")),
    ).toBe(true);
    await eventually(textOf(page, "#probe")).toContain(
      `${markup("layer")}0Blocked: ${markup("reason")}`,
    );

    await button(page, "Goal").tap();
    const screen = await page.context().newCDPSession(page);
    const touch = (type: "touchStart" | "touchEnd", ...pixels: Pixel[]) =>
      screen.send("Input.dispatchTouchEvent", {
        type,
        touchPoints: pixels.map(([x, y], id) => ({ x, y, id })),
      });
    // The first finger of a pinch is no goal.
    await touch("touchStart", pixel(-1, 0));
    await touch("touchStart", pixel(-1, 0), pixel(0, 0));
    await touch("touchEnd");
    await untilSent("move_base", tap);
    await eventually(textOf(page, ".toast")).toBe(markup("refusal"));
    await tap();
    await button(page, "Emergency stop").tap();
    await eventually(() => source.requests.map(({ op }) => op)).toContain("emergency_stop");
    expect(goals()).toHaveLength(1);
    expect(distance(goals()[0]!.args.target_pose.position, [1, 1, 0])).toBeLessThan(0.05);

    expect(await textOf(page, "#source")()).toBe(markup("server"));
    expect(await page.getByLabel("Planner", { exact: true }).inputValue()).toBe(markup("planner"));
    expect(await page.locator("img[src=x], #bar b, #view b").count()).toBe(0);
  },
);
