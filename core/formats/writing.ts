// What several writers share.
import type { Attribute, MeshData } from "../mesh/mesh-data.js";
import { listOf } from "./checks.js";

/** Warnings that name every attribute but the ones that are kept. */
export function lostAttributes(
  format: string,
  data: MeshData,
  kept: { readonly vertex?: readonly string[]; readonly face?: readonly string[] },
): string[] {
  return (["vertex", "face"] as const).flatMap((owner) => {
    const lost = [...data[`${owner}Attributes`].keys()].filter(
      (name) => !kept[owner]?.includes(name),
    );
    return lost.length > 0
      ? [`${format} cannot keep these ${owner} attributes: ${listOf(lost)}`]
      : [];
  });
}

/** One row, in the shortest digits that read back as the same numbers. */
export function rowText({ width, values }: Attribute, row: number): string {
  let text = "";
  for (let i = 0; i < width; i++) {
    const value = values[width * row + i]!;
    text += `${i > 0 ? " " : ""}${Object.is(value, -0) ? "-0" : value}`;
  }
  return text;
}
