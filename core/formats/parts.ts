// Choosing objects of a file by `mesh_part`.
import { pickRows, type MeshData } from "../mesh/mesh-data.js";
import { listOf, quote, refuse } from "./checks.js";
import { partName, USUAL_PART, type Reading } from "./geometry.js";
import { NumberList } from "./number-list.js";

/** A step on the way from the scene's root to an object. */
export interface PathStep {
  readonly parent: PathStep | undefined;
  /** Any of them selects it; the first that is not empty is the one shown. */
  readonly names: readonly (string | undefined)[];
}

function stepsTo(last: PathStep | undefined): string[][] {
  const steps: string[][] = [];
  for (let step = last; step; step = step.parent) {
    const names = step.names.map((name) => partName(name)).filter(Boolean);
    if (names.length > 0) steps.push([...new Set(names)]);
  }
  return steps.reverse();
}

function spells(wanted: string, steps: readonly string[][], from: number): boolean {
  return (steps[from] ?? []).some(
    (name) =>
      name === wanted ||
      (wanted.startsWith(`${name}/`) && spells(wanted.slice(name.length + 1), steps, from + 1)),
  );
}

/**
 * The objects at or under a path. A path from the root counts first; failing that, it may begin
 * anywhere, so that a name alone is enough. `sceneNames` may stand in front of it.
 */
export function chooseObjects<T extends { readonly path: PathStep | undefined }>(
  objects: readonly T[],
  { part, warnings }: Reading,
  sceneNames: readonly (string | undefined)[] = [],
): { chosen: readonly T[]; parts: string[] } {
  const paths = objects.map(({ path }) => stepsTo(path));
  const shown = paths.map((steps) => `/${steps.map(([name]) => name).join("/")}`);
  const parts = [...new Set(shown)];
  if (part === "") return { chosen: objects, parts };
  const scene = stepsTo({ parent: undefined, names: sceneNames });
  for (const matches of [
    (steps: string[][]) => spells(part, steps, 0),
    (steps: string[][]) => steps.some((_, from) => spells(part, steps, from)),
    (steps: string[][]) => spells(part, [...scene, ...steps], 0),
  ]) {
    const chosen = objects.filter((_, i) => matches(paths[i]!));
    if (chosen.length > 0) return { chosen, parts };
  }
  if (part !== USUAL_PART) {
    refuse(
      `it has no part ${quote(part)}; set mesh_map.mesh_part to "/" or one of ${listOf(parts)}`,
    );
  }
  warnings.push(`it has no part ${quote(part)}, so all of it is read`);
  return { chosen: objects, parts };
}

/** For one object out of a list of vertices that many share. */
export function withoutUnusedVertices(data: MeshData): MeshData {
  const renumbered = new Uint32Array(data.positions.length / 3);
  const used = new NumberList(Uint32Array);
  for (const v of data.faces) {
    if (renumbered[v] === 0) used.push(v);
    renumbered[v] = 1;
  }
  if (used.length === renumbered.length) return data;
  const origins = used.toArray().sort();
  origins.forEach((v, i) => (renumbered[v] = i));
  const picked = pickRows(new Map([["", { width: 3, values: data.positions }]]), origins);
  return {
    ...data,
    positions: picked.get("")!.values as Float64Array,
    faces: data.faces.map((v) => renumbered[v]!),
    vertexAttributes: pickRows(data.vertexAttributes, origins),
  };
}
