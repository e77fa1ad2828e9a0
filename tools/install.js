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

/** npm has then put a link to its temporary clone in place of the package, and cannot finish. */
const isGlobalInstallFromGit = () =>
  process.env._PACOTE_NO_PREPARE_ !== undefined && process.env.npm_config_global === "true";

function install() {
  if (isGlobalInstallFromGit()) {
    console.error(
      "npm cannot build a package while it installs it globally from git. Take two steps:\n" +
        "  npm pack URL\n  npm install --global ./meshpilot-*.tgz",
    );
    return 1;
  }
  console.error("Installing dependencies...");
  // Every dependency ships its binaries, so no install script has to run.
  const flags = "--include=dev --ignore-scripts --no-audit --no-fund";
  // The npm that runs this script hands down its own settings.
  const overrules = "--no-global --no-dry-run --loglevel=error";
  return (
    spawnSync(`npm ci ${flags} ${overrules}`, { shell: true, stdio: ["ignore", 2, 2] }).status ?? 1
  );
}

const { dependencies, devDependencies } = readJson("package.json");
const wanted = Object.entries({ ...dependencies, ...devDependencies });
if (!wanted.every(([name, version]) => isInstalled(name, version))) process.exitCode = install();
