// One Chromium for all the tests of a file, and the inspector's page in it.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Browser, BrowserContextOptions } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { testNeeding } from "./needs.js";
import { eventually, type launch } from "./servers.js";

const onPath = (name: string) =>
  (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

const CHROMIUM = process.env.MESHPILOT_TEST_CHROMIUM ?? onPath("chromium");

/** With these it asks nothing of the network. */
const FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-first-run",
  "--disable-quic",
];

export const testInBrowser = testNeeding(() =>
  CHROMIUM && existsSync(CHROMIUM)
    ? undefined
    : "Chromium is missing; set MESHPILOT_TEST_CHROMIUM.",
);

/** Call at the top of a file. A test fails if its page throws, breaks its policy or asks another site. */
export function sharedBrowser() {
  let browser: Browser | undefined;
  afterAll(() => browser?.close());
  return async (address: string, options: BrowserContextOptions = {}) => {
    const { chromium } = await import("playwright-core");
    browser ??= await chromium.launch({ executablePath: CHROMIUM, args: FLAGS });
    const page = await browser.newPage({ viewport: { width: 1100, height: 680 }, ...options });
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(String(error.stack)));
    page.on("console", (line) => {
      if (/Content Security|Trusted|THREE/.test(line.text())) faults.push(line.text());
    });
    page.on("request", (request) => {
      if (new URL(request.url()).origin !== new URL(address).origin) faults.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(address);
    return page;
  };
}

/** The inspector's address, once the command has printed it. */
export async function addressOf({ lines }: ReturnType<typeof launch>): Promise<string> {
  await eventually(() => lines.some(({ inspector }) => inspector)).toBe(true);
  return lines.find(({ inspector }) => inspector).inspector;
}
