// Bundles the inspector's page into dist/inspector/, with the licences of the packages in it.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { precompute } from "../precompute.js";

const OUT = "dist/inspector";

/** @param {string} folder */
function licenceOf(folder) {
  const { name, version, license, repository } = JSON.parse(
    readFileSync(`${folder}/package.json`, "utf8"),
  );
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  if (!file) throw new Error(`${name} is bundled into the page, but has no licence file.`);
  const heading = `${name} ${version} (${license})\nSource: ${repository?.url ?? repository}`;
  return `${heading}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`;
}

export async function buildPage() {
  const { metafile } = await build({
    entryPoints: ["index.html", "icon.svg", "main.css", "main.ts"].map(
      (file) => `tools/inspector/page/${file}`,
    ),
    loader: { ".html": "copy", ".svg": "copy" },
    outdir: OUT,
    plugins: [precompute],
    bundle: true,
    splitting: true,
    minify: true,
    metafile: true,
    target: "es2022",
    format: "esm",
    logLevel: "warning",
  });
  const packages = Object.keys(metafile.inputs).flatMap(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  );
  const licences = [...new Set(packages)].sort().map(licenceOf);
  writeFileSync(`${OUT}/licences.txt`, licences.join(`\n${"=".repeat(80)}\n\n`));
}
