import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../../../support/files.js";

const manual = readFileSync("docs/mesh.md", "utf8");
const block = (language: string) => manual.split("```" + language + "\n")[1].split("```")[0];

/** Runs Node in a project that has the built package, and none of its dependencies. */
function runInProject(files: Record<string, string>, ...args: string[]) {
  const cwd = tempFolder();
  for (const part of ["package.json", "dist"]) {
    cpSync(part, join(cwd, "node_modules/meshpilot", part), { recursive: true });
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: "utf8" });
  return { status, output: stdout + stderr };
}

test("the manual's example prints what the manual says", () => {
  const result = runInProject({ "example.mjs": block("js") }, "example.mjs");
  expect(result).toEqual({ status: 0, output: block("text") });
});

test("the package's types accept the example and tell handles apart", () => {
  const misuse = `
    for (const face of mesh.faces) {
      // @ts-expect-error
      mesh.position(face);
      // @ts-expect-error
      mesh.faces.properties.add("name", "string").set(face, 1);
    }`;
  const tsc = resolve("node_modules/typescript/bin/tsc");
  const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022"];
  const result = runInProject({ "use.mts": block("js") + misuse }, tsc, ...flags, "use.mts");
  expect(result).toEqual({ status: 0, output: "" });
});
