// An esbuild plugin. It runs each module NAME.precomputed.ts now, in Node, and bundles only the values
// that it exports, which must be JSON. So the page needs neither the machines, elkjs nor Effect.
import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

/** Within the project, so that what runs from there finds its packages. */
const CACHE = ".cache/precomputed";

/** @param {string} file */
async function valuesOf(file) {
  const { outputFiles } = await build({
    entryPoints: [file],
    write: false,
    bundle: true,
    external: ["elkjs"],
    platform: "node",
    format: "esm",
    logLevel: "warning",
  });
  const code = outputFiles[0]?.text ?? "";
  // A module may depend only on what it imports, so the same code gives the same values.
  const digest = createHash("sha1").update(code).update(readFileSync("package.json")).digest("hex");
  const [kept, heading] = [`${CACHE}/${basename(file)}.js`, `// ${digest}\n`];
  const before = existsSync(kept) ? readFileSync(kept, "utf8") : "";
  if (before.startsWith(heading)) return before;

  const scratch = `${CACHE}/${randomUUID()}.mjs`;
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(scratch, code);
  const values = await import(pathToFileURL(scratch).href).finally(() => rmSync(scratch));
  const lines = Object.entries(values).map(
    ([name, value]) => `export const ${name} = ${JSON.stringify(value)};\n`,
  );
  const text = heading + lines.join("");
  writeFileSync(scratch, text);
  renameSync(scratch, kept);
  return text;
}

/** @type {import("esbuild").Plugin} */
export const precompute = {
  name: "precompute",
  setup(bundler) {
    bundler.onLoad({ filter: /\.precomputed\.ts$/ }, async ({ path }) => ({
      contents: await valuesOf(path),
    }));
  },
};
