// The inspector's states, timeline, health and parameters, in Chromium.
import { join } from "node:path";
import type { Locator, Page } from "playwright-core";
import { expect, vi } from "vitest";
import { sharedBrowser, testInBrowser } from "../../support/browser.js";
import { meshpilot } from "../../support/cli.js";
import { tempFolder } from "../../support/files.js";
import { pluginSettings } from "../../support/modules.js";
import { launch, site } from "../../support/servers.js";
import { at, goalAt, stripFile } from "../../support/simulation.js";

// Without a graphics card, on a machine that may be busy.
vi.setConfig({ testTimeout: 400_000 });

const eventually = <T>(read: () => T | Promise<T>) =>
  expect.poll(read, { timeout: 90_000, interval: 100 });

const openPage = sharedBrowser();
const ANY_PORT = ["--inspector", "127.0.0.1:0"];

async function pageOf({ lines }: { lines: any[] }) {
  const address = () => lines.find(({ inspector }) => inspector)?.inspector;
  await eventually(address).toBeDefined();
  const page = await openPage(address());
  page.setDefaultTimeout(90_000);
  return page;
}

async function livePage(...set: string[]) {
  const { client, serve } = site();
  // A busy machine must not end a goal for want of a pose.
  const flags = ["pose_timeout=60", "sensor_timeout=600", ...set].flatMap((each) => [
    "--set",
    each,
  ]);
  const server = serve("--map", stripFile(), ...flags, ...ANY_PORT);
  const page = await pageOf(server);
  await server.ready();
  return { client, page };
}

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

async function openTab(page: Page, name: string) {
  await page.getByRole("tab", { name }).click();
  return page.getByRole("tabpanel", { name });
}

const lit = (within: Page | Locator, machine: string) =>
  within.locator(`[data-machine="${machine}"] .active`).allTextContents();

const setting = (page: Page, key: string) => page.getByLabel(key, { exact: true });

/** Tries again if a busy machine has made the page stale just then. */
async function answerTo(form: Locator, submit: () => Promise<void>): Promise<string> {
  await submit();
  const answer = await form.locator(".answer:is([data-tone=good], [data-tone=bad])").textContent();
  return answer!.startsWith("Not sent") ? answerTo(form, submit) : answer!;
}

async function type(page: Page, key: string, text: string) {
  await page.getByLabel("Filter the parameters").fill(key);
  await setting(page, key).fill(text);
  return answerTo(page.locator(".setting", { has: setting(page, key) }), () =>
    setting(page, key).press("Enter"),
  );
}

testInBrowser(
  "PAT_EXCEEDED lights up and is explained, and the timeline leads back to its cause",
  async () => {
    const markup = "<img src=x onerror=alert(1)>";
    const rude = `export default { kind: "planner", type: "rude", create: () => () => { throw new Error("${markup}"); } };`;
    const { client, page } = await livePage(
      "recovery_enabled=false",
      ...pluginSettings(rude, { planners: ["rude"] }),
    );
    await openTab(page, "Parameters");
    await type(page, "controller_patience", "2");
    await openTab(page, "States");
    // The robot is too far from this path to follow it.
    const { outcome, message } = await client.exePath({ path: [at(4.5), at(5)] });
    expect(outcome).toBe(103);
    const card = page.locator(".failure");
    await eventually(() => lit(page, "controller_execution")).toEqual(["PAT_EXCEEDED"]);
    await card.getByText("The controller ran out of time to find a way to drive on.").waitFor();
    expect(await card.textContent()).toContain(message);
    expect(message).toContain("controller_patience (2 s)");

    await press(page, "Enlarge controller_execution");
    expect(await lit(page.locator(".enlarged"), "controller_execution")).toEqual(["PAT_EXCEEDED"]);
    expect(await page.locator(".enlarged .taken").allTextContents()).toContainEqual(
      expect.stringMatching(/→ PAT_EXCEEDED.*Patience/s),
    );
    // The stop is never covered.
    await page.getByRole("button", { name: /stop/i }).first().click({ trial: true });
    await page.keyboard.press("Escape");

    const events = await openTab(page, "Events");
    await events.getByRole("button", { name: /exe_path ended with PAT_EXCEEDED/ }).waitFor();
    await events
      .getByRole("button", { name: /controller_execution\s*PLANNING$/ })
      .last()
      .click();
    await card.waitFor({ state: "detached" });
    await openTab(page, "States");
    await eventually(() => lit(page, "controller")).toEqual(["BUSY", "FOLLOWING"]);
    await press(page, "Play the timeline");
    await eventually(() => lit(page, "controller")).toEqual(["IDLE"]);
    await card.waitFor();

    await client.moveBase(goalAt(1));
    await card.getByText(markup).waitFor();
    await (await openTab(page, "Events")).getByText(markup).waitFor();
    expect(await page.locator("img[src=x]").count()).toBe(0);

    const health = await openTab(page, "Health");
    const row = (list: string, hasText: string) =>
      health.getByRole("list", { name: list }).locator("li", { hasText });
    await eventually(() => row("Inputs", "pose").textContent()).toMatch(/s old, of 60 s allowed/);
    await client.emergencyStop();
    await eventually(() => row("Actors", "hardware").getAttribute("data-tone")).toBe("bad");
    expect(await row("Actors", "planner").getAttribute("data-tone")).toBe("good");
  },
);

testInBrowser(
  "a parameter changes the layer, a wrong one is refused, and the export loads",
  async () => {
    const { client, page } = await livePage();
    const inForce = async (key: string) => (await client.getParams({ keys: [key] })).params[key];
    await page.locator("#legend").waitFor();
    const canvas = page.locator("#view canvas");
    const { x, y, width, height } = (await canvas.boundingBox())!;
    // Down the middle of the view, until the pointer is over the middle of the strip.
    const middle = { x: x + width / 2, y };
    await eventually(async () => {
      middle.y = y + ((middle.y - y + height / 23) % height);
      await page.mouse.move(middle.x, middle.y);
      return page.locator("#probe:visible .heading").allTextContents();
    }).toEqual([expect.stringMatching(/y -?0\.[0-2]/)]);
    const ground = () => page.screenshot({ clip: { ...middle, width: 8, height: 8 } });
    const costInMiddle = async () => {
      await page.mouse.move(middle.x, middle.y);
      const [cost] = await page.locator("#probe dt:text-is('margin') + dd").allTextContents();
      await page.mouse.move(0, 0);
      return Number(cost);
    };
    await eventually(costInMiddle).toBe(0);
    const before = await ground();

    await openTab(page, "Parameters");
    const key = "mesh_map.margin.width";
    expect(await type(page, key, "99")).toMatch(/expected a number from 0.01 to 10/);
    expect(await type(page, key, "[1")).toMatch(/must end with a \]/);
    expect([await inForce(key), await setting(page, key).inputValue()]).toEqual([0.6, "[1"]);
    expect(await type(page, key, "8")).toContain("margin");
    await eventually(costInMiddle).toBeGreaterThan(0.2);
    await eventually(async () => (await ground()).equals(before)).toBe(false);
    await answerTo(page.locator(".setting:visible"), () => press(page, `Set ${key} back to 0.6`));
    await eventually(costInMiddle).toBe(0);

    await type(page, "mesh_map.max_edge_length", ".inf");
    await page.getByLabel("Filter the parameters").fill("");
    await page.getByText("Several at once").click();
    const yaml = page.getByLabel("Parameters as YAML");
    await yaml.fill((await yaml.getAttribute("placeholder"))!);
    await answerTo(page.locator(".several"), () => press(page, "Apply"));
    await eventually(() => page.getByLabel("Layer", { exact: true }).textContent()).toContain(
      "steep",
    );
    await setting(page, "mesh_map.steep.threshold").waitFor();
    expect(await setting(page, "controller_frequency").isDisabled()).toBe(true);
    await client.setParams({ params: { dist_tolerance: 0.25 } });
    await eventually(() => setting(page, "dist_tolerance").inputValue()).toBe("0.25");

    const [download] = await Promise.all([
      page.waitForEvent("download"),
      press(page, "Export YAML"),
    ]);
    const file = join(tempFolder(), download.suggestedFilename());
    await download.saveAs(file);
    const { status, json } = await meshpilot("check", "--config", file, "--json");
    expect([status, json[0]]).toMatchObject([
      0,
      {
        warnings: [],
        parameters: {
          dist_tolerance: 0.25,
          mesh_map: { layers: ["steep"], max_edge_length: ".inf" },
        },
      },
    ]);
  },
);

testInBrowser("a recording shows in the same page, and can be scrubbed and played", async () => {
  const file = join(tempFolder(), "run.mcap");
  await meshpilot("drive", "--map", stripFile(), "--from=0,0,0", "--to=4,0,0", "--record", file);
  const page = await pageOf(launch(["inspect", file, ...ANY_PORT]));
  const speed = async () =>
    parseFloat((await page.getByLabel("speed", { exact: true }).textContent())!);
  const time = async () => parseFloat((await page.locator(".transport time").textContent())!);
  await page.locator("#legend").waitFor();

  await page.getByRole("slider", { name: "Time" }).fill("1000");
  await eventually(() => lit(page, "controller_execution")).toEqual(["ARRIVED_GOAL"]);
  const end = await time();
  // The tracks show 30 s.
  const tracks = page.locator(".sheets");
  await tracks.click({
    position: { x: ((await tracks.boundingBox())!.width * end) / 2 / 30, y: 20 },
  });
  await eventually(() => lit(page, "controller_execution")).toEqual(["GOT_LOCAL_CMD"]);
  expect(await time()).toBeCloseTo(end / 2, 0);
  expect(await speed()).toBeGreaterThan(0.5);
  await press(page, "Previous event");
  await eventually(time).toBeLessThan(0.5);

  await press(page, "Play the timeline");
  await eventually(() => lit(page, "controller_execution")).toEqual(["ARRIVED_GOAL"]);
  await eventually(speed).toBeLessThan(0.1);
  await openTab(page, "Parameters");
  const radius = setting(page, "robot.radius");
  expect([await radius.inputValue(), await radius.isDisabled()]).toEqual(["0.3", true]);
});
