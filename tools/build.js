// Builds dist/: the command, the package's exports with their types, and the worker entries.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { buildPage } from "./inspector/build.js";

// A working file is trusted only by the code that wrote it.
const core = createHash("sha1");
for (const file of readdirSync("core", { recursive: true, encoding: "utf8" }).sort()) {
  if (file.endsWith(".ts")) core.update(readFileSync(`core/${file}`));
}

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: {
    cli: "tools/cli/main.ts",
    index: "actors/index.ts",
    client: "protocol/client.ts",
    mesh: "core/mesh/editable/index.ts",
    "control-worker": "actors/controller/worker.ts",
    "inspector-process": "tools/inspector/process.ts",
    "map-worker": "actors/map/worker.ts",
    "mapper-worker": "actors/mapper/worker.ts",
    "module-worker": "config/module-worker.ts",
    "planner-worker": "actors/planner/worker.ts",
    "record-worker": "tools/recording/worker.ts",
    "route-worker": "actors/planner/routes/worker.ts",
  },
  outdir: "dist",
  // Bundled, Effect loads in a twentieth of the time; each worker pays that time again.
  bundle: true,
  splitting: true,
  // These load native code or WebAssembly from their own folders.
  external: ["zeromq", "msgpackr", "h5wasm", "koffi", "ws"],
  // Its build for Node is 70 CommonJS files, which cannot be bundled as ES modules.
  alias: { yaml: "./node_modules/yaml/browser/index.js" },
  define: { CORE_DIGEST: JSON.stringify(core.digest("hex")) },
  platform: "node",
  target: "node20",
  format: "esm",
  logLevel: "warning",
});
await buildPage();
chmodSync("dist/cli.js", 0o755);
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
  stdio: "inherit",
});
