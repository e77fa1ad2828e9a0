// Module hooks with which Node imports the TypeScript source itself. Under Vite's module runner,
// every call from one module to another goes through a getter, and inner loops are much slower.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { transform } from "esbuild";

const isOurs = (url = "") => new URL(url, "file:").pathname.endsWith(".ts");

/** The source names its neighbours as `.js`. */
export async function resolve(specifier, context, next) {
  if (!isOurs(context.parentURL) || !/^\..*\.js$/.test(specifier)) return next(specifier, context);
  return next(specifier.replace(/js$/, "ts"), context).catch(() => next(specifier, context));
}

export async function load(url, context, next) {
  if (!isOurs(url)) return next(url, context);
  const sourcefile = fileURLToPath(url);
  const { code } = await transform(readFileSync(sourcefile), {
    sourcefile,
    loader: "ts",
    target: "node20.15",
    sourcemap: "inline",
    sourcesContent: false,
  });
  return { format: "module", source: code, shortCircuit: true };
}
