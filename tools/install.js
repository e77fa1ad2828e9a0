// Installs the locked dependencies if they are missing or out of date, so that `npm start` and
// `npm test` work as the first command in a fresh clone. Plain JavaScript: nothing is built yet.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

/** @type {(file: string) => Record<string, any>} */
const readJson = (file) => JSON.parse(readFileSync(file, "utf8"));

/** @type {(name: string, version: string) => boolean} */
const isInstalled = (name, version) => {
  const manifest = `node_modules/${name}/package.json`;
  return existsSync(manifest) && readJson(manifest).version === version;
};

const { dependencies, devDependencies } = readJson("package.json");
const wanted = Object.entries({ ...dependencies, ...devDependencies });
if (!wanted.every(([name, version]) => isInstalled(name, version))) {
  console.error("Installing dependencies...");
  // Every dependency ships its binaries, so no install script has to run.
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", {
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  process.exitCode = status ?? 1;
}
