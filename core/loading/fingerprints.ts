// What is derived from a map is stored under a digest of all that went into it.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { MeshData } from "../mesh/mesh-data.js";
import { preparationFor } from "./build.js";
import type { MapSettings } from "./settings.js";

/** The build puts a digest of core's source here: changed code may derive other values. */
declare const CORE_DIGEST: string | undefined;

/** This guards against accidents, not forgery, so the fastest will do. */
const ALGORITHM = "sha1";

/** JSON alone would write both infinities as null. */
const digestOf = (...values: unknown[]): string =>
  createHash(ALGORITHM)
    .update(
      JSON.stringify(values, (_, value: unknown) =>
        typeof value === "number" ? String(value) : value,
      ),
    )
    .digest("hex");

export async function digestOfFile(path: string): Promise<string> {
  const hash = createHash(ALGORITHM);
  await pipeline(createReadStream(path, { highWaterMark: 1 << 22 }), hash);
  return hash.digest("hex");
}

export function digestOfMesh({
  positions,
  faces,
  vertexAttributes,
  faceAttributes,
}: MeshData): string {
  const hash = createHash(ALGORITHM).update(positions).update(faces);
  for (const [name, { values }] of [...vertexAttributes, ...faceAttributes])
    hash.update(name).update(values);
  return hash.digest("hex");
}

export function groundFingerprint(sourceDigest: string, settings: MapSettings): string {
  const code = typeof CORE_DIGEST === "string" ? CORE_DIGEST : "";
  const { part, up, scale, robot } = settings;
  return digestOf(
    code,
    sourceDigest,
    part,
    up,
    scale,
    settings.prepare ? preparationFor(settings) : robot,
  );
}

/** By the layers' names, though a layer that is only renamed keeps its fingerprint. */
export function layerFingerprints(ground: string, { layers }: MapSettings): Map<string, string> {
  const fingerprints = new Map<string, string>();
  const weightOf = (input: string): number => layers.find(({ name }) => name === input)!.weight;
  for (const { name, type, params, inputs, module } of layers) {
    const sources = inputs.map((input) => [fingerprints.get(input), weightOf(input)]);
    fingerprints.set(name, digestOf(ground, type, params, sources, module?.fingerprint));
  }
  return fingerprints;
}
