import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { readMesh } from "../../../core/formats/read-geometry.js";
import { fromLocal, seenFrom } from "../../../core/geometry/pose.js";
import { distance, length, vec3At, type Vec3 } from "../../../core/geometry/vec3.js";
import { angleOf, fromMatrix } from "../../../core/mapping/rigid.js";
import { readPoseFile, writePoseFile } from "../../../core/mapping/sequence/pose-file.js";
import { readScan } from "../../../core/mapping/sequence/read-scan.js";
import { seededRandom } from "../../../core/simulation/random.js";
import { scanner, type Course } from "../../../tools/bench/scanner.js";
import { CLI, meshpilot } from "../../support/cli.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { dataFile, testWithData } from "../../support/needs.js";
import { NODE_FLAGS } from "../../support/node-flags.js";
import { samplesAlong } from "../../support/oracles.js";
import { judgeGround, level, room, SMALL_SENSOR, writeKittiScan } from "../../support/scans.js";

const DEGREE = Math.PI / 180;
const curve = (time: number) => level(2 * time, time ** 2, 0.8, time);

function roomScans(count: number, course: Course = curve) {
  const folder = tempFolder();
  const scan = scanner(room(), { ...SMALL_SENSOR, sweep: 0 }, course);
  for (let i = 0; i < count; i++) writeKittiScan(folder, `${i}.bin`, scan(i / 10));
  return folder;
}

async function map(scans: string, ...flags: string[]) {
  const folder = tempFolder();
  const [out, poses] = [join(folder, "map.h5"), join(folder, "poses.txt")];
  const run = await meshpilot("map", scans, "--out", out, "--poses-out", poses, "--json", ...flags);
  return { ...run, out, ...(existsSync(poses) ? readPoseFile(poses) : { poses: [], stamps: [] }) };
}

test("bad scans and a gap are reported and survived, and each file keeps its row", async () => {
  const scans = roomScans(10);
  writeFileSync(join(scans, "0.bin"), "");
  writeFileSync(join(scans, "3.bin"), "cut off");
  writeKittiScan(scans, "4.bin", { points: Array(900).fill(NaN).fill(0, 300) });
  for (const name of ["6.bin", "7.bin"]) rmSync(join(scans, name));
  const { status, json, stderr, poses, out } = await map(scans);
  expect(status).toBe(0);
  expect(json).toEqual([
    expect.objectContaining({ scans: 5, skipped: 3, missing: 2, invalid_points: 300 }),
  ]);
  expect(stderr).toMatch(
    /0.bin: it is empty[^]*3.bin: .*cut off[^]*4.bin: .*usable[^]*gap before 8/,
  );
  for (const [row, frame] of [1, 1, 2, 3, 4, 5, 8, 9].entries()) {
    const truth = seenFrom(curve(0.1), curve(frame / 10));
    expect(distance(poses[row]!.position, truth.position)).toBeLessThan(0.04);
  }
  expect((await readMesh(out)).data.vertexAttributes.has("variance")).toBe(true);
});

test("known poses replace registration, in the frame that --start gives a tilted sensor", async () => {
  const tilted: Course = (time) => ({
    position: [2 * time, 0, 0.8],
    orientation: [0, Math.sin(0.15), 0, Math.cos(0.15)],
  });
  const known = join(tempFolder(), "known.tum");
  const frame = level(100, 50, 3, 1);
  const rows = [0, 0.1, 0.2].map((stamp) => ({ stamp, pose: seenFrom(frame, tilted(stamp)) }));
  await writePoseFile(known, "tum", rows);
  const flags = ["--poses", known, "--start", "0,0,0.8,0,0.3,0", "--poses-format", "tum"];
  const { poses, stamps, out } = await map(roomScans(3, tilted), ...flags);
  expect(stamps).toEqual([0, 0.1, 0.2]);
  expect(distance(poses[2]!.position, [0.4, 0, 0.8])).toBeLessThan(1e-6);
  expect(judgeGround((await readMesh(out)).data, room()).share).toBeGreaterThan(0.95);
});

test("an interrupted run saves what it has", async () => {
  const scans = roomScans(1);
  for (let i = 1; i < 3000; i++) symlinkSync("0.bin", join(scans, `${i}.bin`));
  const [out, poses] = [join(scans, "map.ply"), join(scans, "poses.txt")];
  const words = [...NODE_FLAGS, CLI, "map", scans, "--out", out, "--poses-out", poses];
  const child = spawn(process.execPath, words);
  child.stdout.once("data", () => child.kill("SIGINT"));
  expect(await once(child, "exit")).toEqual([1, null]);
  expect(readPoseFile(poses).poses.length).toBeLessThan(3000);
  expect((await readMesh(out)).data.faces.length).toBeGreaterThan(1000);
});

test("what cannot work is refused before any scan is mapped, and no input is overwritten", async () => {
  const scans = roomScans(2);
  const out = join(tempFolder(), "map.ply");
  const short = tempFile("poses.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n");
  const cases: [string[], string][] = [
    [[scans], "--out FILE is required"],
    [[tempFolder(), "--out", out], "no .bin, .pcd or .ply"],
    [[scans, "--out", join(scans, "nowhere", "map.h5")], "its folder does not exist"],
    [[scans, "--out", out, "--poses-out", join(scans, "1.bin")], "needs that file"],
    [[scans, "--out", out, "--truth", short], "1 rows for 2 scans"],
    [[scans, "--out", out, "--range", "50,60"], "no scan could be used"],
  ];
  for (const [words, cause] of cases) {
    const { status, stdout, stderr } = await meshpilot("map", ...words);
    expect([status, stdout, stderr]).toEqual([2, "", expect.stringContaining(cause)]);
  }
  expect(existsSync(out)).toBe(false);
});

testWithData("kitti_00 ends within 0.1 m of the SemanticKITTI pose", async () => {
  const scans = dataFile("scans", "kitti_00");
  const { poses, json } = await map(scans, "--truth", join(scans, "poses_semantickitti.txt"));
  const error = distance(poses.at(-1)!.position, [3.551, 0.044, 0.047]);
  expect(error).toBeLessThan(0.1);
  expect(json[0].accuracy.final_error).toBeCloseTo(error, 2);
  expect(json[0].accuracy.drift_percent).toBeNull();
});

testWithData("pair ends within 0.05 m and a degree of its published transform", async () => {
  const { poses } = await map(dataFile("scans", "pair"));
  const matrix = readFileSync(dataFile("scans", "pair", "T_target_source.txt"), "utf8");
  const published = fromMatrix(matrix.trim().split(/\s+/).map(Number));
  const error = seenFrom(published, seenFrom(poses[1]!, poses[0]!));
  expect(length(error.position)).toBeLessThan(0.05);
  expect(angleOf(error)).toBeLessThan(DEGREE);
});

testWithData(
  "kitti_city_turn is tracked, and paths on its map keep clear of all that was seen",
  async () => {
    const scans = dataFile("scans", "kitti_city_turn");
    const { poses, out } = await map(scans);
    const last = readPoseFile(join(scans, "poses_icp_estimate.txt")).poses.at(-1)!;
    expect(distance(poses.at(-1)!.position, last.position)).toBeLessThan(0.1);
    expect(angleOf(seenFrom(last, poses.at(-1)!))).toBeLessThan(0.5 * DEGREE);

    const random = seededRandom(1);
    const anywhere = Array.from({ length: 90 }, () => [
      40 * random() - 15,
      40 * random() - 20,
      -1.7,
    ]);
    const goals = [[12, 0.5, -1.78], ...anywhere];
    const queries = JSON.stringify(goals.map((goal) => ({ start: [5, 0.5, -1.74], goal })));
    const file = tempFile("queries.json", queries);
    const plan = spawn(process.execPath, [
      ...NODE_FLAGS,
      CLI,
      "plan",
      "--map",
      out,
      "--queries",
      file,
      "--json",
    ]);
    const json = (await text(plan.stdout))
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(json[0]).toMatchObject({ outcome: 0, length: expect.closeTo(7.2, 0) });
    const found = json.filter(({ outcome }) => outcome === 0);
    expect(found.length).toBeGreaterThan(15);

    // The last scan, which shows where the traffic ended up, in squares of 0.1 m.
    const { points } = await readScan(join(scans, "0000000011.pcd"), 0);
    const squareOf = ([x, y]: Vec3) => `${Math.round(10 * x)},${Math.round(10 * y)}`;
    const heights = new Map<string, number[]>();
    for (let i = 0; i < points.length / 3; i++) {
      const { position } = fromLocal(last, { position: vec3At(points, i) });
      if (!heights.has(squareOf(position))) heights.set(squareOf(position), []);
      heights.get(squareOf(position))!.push(position[2]);
    }
    const isInBody = (place: Vec3) =>
      heights.get(squareOf(place))?.some((z) => z > place[2] + 0.2 && z < place[2] + 0.7);
    expect(found.flatMap(({ path }) => samplesAlong(path, 0.05).filter(isInBody))).toEqual([]);
  },
  600_000,
);
