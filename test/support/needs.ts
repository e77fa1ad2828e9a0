// What some tests need from outside the repository. Without it they skip; in CI they fail.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "vitest";

const DATA = resolve(process.env.MESHPILOT_TEST_DATA ?? "../shared/data");

/** Debian's own, which sees the modules that apt installs. */
export const PYTHON = process.env.MESHPILOT_TEST_PYTHON ?? "/usr/bin/python3";

export const dataFile = (...parts: string[]) => join(DATA, ...parts);

/** `whatIsMissing` gives the reason to skip, if there is one. */
export function testNeeding(whatIsMissing: () => string | undefined) {
  return test.extend<{ need: void }>({
    need: [
      async ({ skip }, use) => {
        const missing = whatIsMissing();
        if (missing && process.env.CI) throw new Error(missing);
        if (missing) skip(missing);
        await use();
      },
      { auto: true },
    ],
  });
}

const missingData = () =>
  existsSync(DATA) ? undefined : `There is no test data in ${DATA}; set MESHPILOT_TEST_DATA.`;

const importable = new Set<string>();

function missingPython(modules: string[]) {
  const list = modules.join(", ");
  if (!importable.has(list) && spawnSync(PYTHON, ["-c", `import ${list}`]).status !== 0)
    return `${PYTHON} with ${list} is missing; set MESHPILOT_TEST_PYTHON.`;
  importable.add(list);
  return undefined;
}

/** In place of `test`. Read files inside the test, never while the tests are being listed. */
export const testWithData = testNeeding(missingData);

export const testWithPython = (...modules: string[]) => testNeeding(() => missingPython(modules));

export const testWithDataAndPython = (...modules: string[]) =>
  testNeeding(() => missingData() ?? missingPython(modules));
