// Builds dist/: the command, the package's exports with their types, and the worker entries.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: {
    cli: "tools/cli/main.ts",
    index: "actors/index.ts",
    client: "protocol/client.ts",
    mesh: "core/mesh/editable/index.ts",
    "map-worker": "actors/map/worker.ts",
    "planner-worker": "actors/planner/worker.ts",
  },
  outdir: "dist",
  // Bundled, Effect loads in a twentieth of the time; each worker pays that time again.
  bundle: true,
  splitting: true,
  // These load native code, WebAssembly or CommonJS from their own folders.
  external: ["zeromq", "msgpackr", "h5wasm", "yaml"],
  platform: "node",
  target: "node20",
  format: "esm",
  logLevel: "warning",
});
chmodSync("dist/cli.js", 0o755);
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
  stdio: "inherit",
});
