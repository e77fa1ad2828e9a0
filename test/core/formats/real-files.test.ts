// Files made by other people, against figures from other readers.
import { readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { describeGeometry, type Box } from "../../../core/formats/describe.js";
import { readGeometry, readMesh } from "../../../core/formats/read-geometry.js";
import { placeUpright } from "../../../core/formats/upright.js";
import { dataFile, testWithData } from "../../support/needs.js";
import { refusal } from "./samples.js";

function expectBox(name: string, { min, max }: Box, expected: number[], tolerance: number) {
  const errors = [...min, ...max].map((value, i) => Math.abs(value - expected[i]!));
  expect(Math.max(...errors), name).toBeLessThanOrEqual(tolerance);
}

/** The cells after a file's name in the tables of the data's README. */
function figuresOf(name: string) {
  const rows = readFileSync(dataFile("README.md"), "utf8").split("\n");
  const row = rows.find((line) => line.startsWith(`| \`${name}\` |`))!;
  return row
    .split("|")
    .slice(2)
    .map((cell) => cell.trim());
}

const numbersIn = (cell: string) => cell.match(/-?[\d.]+/g)!.map(Number);

testWithData("every format sample has the expected counts, area and box", async () => {
  const { files } = JSON.parse(readFileSync(dataFile("formats/expected.json"), "utf8"));
  expect(Object.keys(files).length).toBeGreaterThanOrEqual(30);
  for (const [name, expected] of Object.entries<any>(files)) {
    const geometry = await readGeometry(dataFile("formats", name));
    const found: any = describeGeometry(geometry);
    expect([geometry.kind, found.triangles, found.points, geometry.declaredUp], name).toEqual([
      expected.kind,
      expected.triangles,
      expected.points,
      expected.upAxis?.[0].toLowerCase(),
    ]);
    const corners = (box: Box) => [...box.min, ...box.max];
    const tolerance = 1e-5 * Math.max(...corners(expected.bbox).map(Math.abs));
    expectBox(name, found.bbox, corners(expected.bbox), tolerance);
    if (geometry.kind === "cloud") continue;
    expect(Math.abs(found.area / expected.area - 1), name).toBeLessThan(1e-4);
    const upright = describeGeometry(placeUpright(geometry)).bbox;
    expectBox(name, upright, corners(expected.bboxZUp ?? expected.bbox), tolerance);
  }
});

testWithData("every map has its figures, and warns only when it is placed wrongly", async () => {
  const maps = ["maps", "hdf5"].flatMap((folder) =>
    readdirSync(dataFile(folder)).map((name) => [folder, name] as const),
  );
  expect(maps.length).toBeGreaterThanOrEqual(19);
  for (const [folder, name] of maps.filter(([, file]) => !file.startsWith("unfinished"))) {
    const [, , triangles, area, box, axis] = figuresOf(name);
    const mesh = await readMesh(dataFile(folder, name));
    const found = describeGeometry(mesh);
    expect(found.triangles, name).toBe(Number(triangles));
    expect(Math.abs(found.area / Number(area) - 1), name).toBeLessThan(1e-4);
    // The table has three decimals, and five digits.
    expectBox(name, found.bbox, numbersIn(box!), found.bbox.max[0] > 1000 ? 0.05 : 0.00051);

    const up = axis as "y" | "z";
    const warningsFor = (placement: object) => placeUpright(mesh, placement).warnings.join();
    expect(mesh.warnings, name).toEqual([]);
    expect(warningsFor({ up }), name).toBe("");
    expect(warningsFor({ up: up === "y" ? "z" : "y" }), name).toContain(`--up ${up}`);
    expect(warningsFor({ up, scale: 1000 }), name).toContain("millimetres");
  }
});

testWithData("stored layers are read from each layout", async () => {
  const rangeOf = async (file: string, layer: string) => {
    const { data } = await readMesh(dataFile("hdf5", file));
    expect(data.faceAttributes.get("normals")!.values.length).toBe(data.faces.length);
    expect(data.vertexAttributes.get("normals")!.values.length).toBe(data.positions.length);
    const values = data.vertexAttributes.get(layer)?.values ?? [];
    return [Math.min(...values), Math.max(...values)];
  };
  expect(await rangeOf("tray.h5", "freespace")).toEqual([10, Infinity]);
  expect(await rangeOf("botanical_garden.h5", "roughness")).toEqual([0, expect.closeTo(2.005, 3)]);
  expect(await rangeOf("tray_working_file.h5", "edge_distances")).toEqual([Infinity, -Infinity]);
});

testWithData("a working file that was never flushed is refused", async () => {
  const message = await refusal(readMesh(dataFile("hdf5/unfinished_working_file.h5")));
  expect(message).toBe("it is damaged or cut off (HDF5: bad object header version number)");
});

testWithData("every scan has its points and box", async () => {
  const all = readdirSync(dataFile("scans"), { recursive: true, encoding: "utf8" });
  const scans = all.filter((name) => /\.(bin|pcd|ply)$/.test(name));
  expect(scans.length).toBeGreaterThanOrEqual(20);
  for (const name of scans) {
    const [points, box] = figuresOf(name);
    const found = describeGeometry(await readGeometry(dataFile("scans", name)));
    expect(found, name).toMatchObject({ points: Number(points) });
    expectBox(name, found.bbox, numbersIn(box!), 0.00051);
  }
});
