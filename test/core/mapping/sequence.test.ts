import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { compose, seenFrom, type Pose } from "../../../core/geometry/pose.js";
import { length } from "../../../core/geometry/vec3.js";
import { angleOf, fromMatrix, fromRotationVector, inverted } from "../../../core/mapping/rigid.js";
import { toMatrix } from "../../../core/mapping/rigid.js";
import { findSequence } from "../../../core/mapping/sequence/folder.js";
import { readSensorPoses } from "../../../core/mapping/sequence/given-poses.js";
import { readPoseFile, writePoseFile } from "../../../core/mapping/sequence/pose-file.js";
import { timedPoints } from "../../../core/mapping/sequence/read-scan.js";
import { tempFile, tempFolder } from "../../support/files.js";
import { level } from "../../support/scans.js";

function sequenceOf(names: string[], texts: Record<string, string> = {}, under = "") {
  const folder = tempFolder();
  for (const name of [...names, ...Object.keys(texts)]) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), texts[name] ?? "");
  }
  return findSequence(join(folder, under));
}

const rowsOf = (poses: Pose[]) => poses.map((pose) => `${toMatrix(pose).join(" ")}\n`).join("");
const expectSame = (a: Pose | undefined, b: Pose) =>
  expect(length(seenFrom(a!, b).position) + angleOf(seenFrom(a!, b))).toBeLessThan(1e-6);

describe("a folder", () => {
  test.each([
    [["scan_9.pcd", "scan_10.PLY", "scan_11.bin"], 0.1],
    [["1700000000.25.pcd", "1700000000.5.pcd"], 0.25],
    [["a_1700000000_950000000.pcd", "a_1700000001_0.pcd"], 0.05],
    [["1700000000000000000.pcd", "1700000000050000000.pcd"], 0.05],
    [["1326030975726043.bin", "1326030975926043.bin"], 0.2],
    [["source.ply", "target.ply"], 0.1],
    [["a9.pcd", "b1.pcd"], 0.1],
  ])("has its order and stamps from the names %j", (names, period) => {
    const { files } = sequenceOf(names);
    expect(files.map(({ name }) => name)).toEqual(names);
    expect(files[1]!.stamp - files[0]!.stamp).toBeCloseTo(period, 5);
  });

  test("shows its gaps, but every fifth scan is none", () => {
    const missing = (...frames: number[]) =>
      sequenceOf(frames.map((frame) => `${frame}.bin`)).files.map((file) => file.missing);
    expect(missing(0, 1, 2, 6, 7)).toEqual([0, 0, 0, 3, 0]);
    expect(missing(0, 5, 10, 20)).toEqual([0, 0, 0, 1]);
  });

  test("is read without hidden files, copies and what has no number", () => {
    const { files, warnings } = sequenceOf(["._0.bin", "0.bin", "0.pcd", "1.pcd", "all.pcd"]);
    expect(files.map(({ name }) => name)).toEqual(["0.pcd", "1.pcd"]);
    expect(warnings.join()).toMatch(/"0.bin", "all.pcd"/);
  });

  test.each(["", "velodyne"])("of KITTI's has the times of its frames, from %j", (under) => {
    const times = { "times.txt": "0\n0.2\n0.41\n0.6\n" };
    const { files } = sequenceOf(["velodyne/000000.bin", "velodyne/000002.bin"], times, under);
    expect(files.map(({ stamp }) => stamp)).toEqual([0, 0.41]);
  });

  test.each([
    ["0\n", "1 rows for 2 scans"],
    ["0\n0\n", "line 2: its time is not later"],
    ["0,1\n0,2\n", "2 numbers, not one time"],
  ])("does without the times %j, and says why", (text, cause) => {
    const { isTimed, warnings } = sequenceOf(["0.bin", "1.bin"], { "times.txt": text });
    expect([isTimed, warnings]).toEqual([false, [expect.stringContaining(cause)]]);
  });
});

describe("a pose file", () => {
  const turned: Pose = { position: [1, -2, 3], orientation: fromRotationVector([0.3, 3, -0.2]) };
  const row = toMatrix(turned);

  test.each(["kitti", "tum"] as const)("is read as it was written: %s", async (format) => {
    const path = join(tempFolder(), "poses.txt");
    await writePoseFile(path, format, [{ stamp: 1700000000.25, pose: turned }]);
    const { poses, stamps } = readPoseFile(path);
    expectSame(poses[0], turned);
    expect(stamps).toEqual(format === "tum" ? [1700000000.25] : undefined);
  });

  test.each([
    ["commas and a heading", `a,b,c,d,e,f,g,h,i,j,k,l\r\n${row.join(", ")},\r\n,,,\r\n`],
    ["tabs and a comment", `# by hand\n\n${row.join("\t")} # the first\n`],
    ["a fourth row", `${row.join(" ")} 0 0 0 1`],
    ["UTF-16", Buffer.from(`\uFEFF${row.join(";")}\n`, "utf16le")],
  ])("may have %s", (_, text) => {
    expectSame(readPoseFile(tempFile("poses.txt", text)).poses[0], turned);
  });

  test.each([
    ["", "no numbers"],
    ["1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1", "line 2: it has 6 numbers, but line 1 has 12"],
    ["1 0 0 0,5 0 1 0 0 0 0 1 0", "decimals need a point"],
    ["1 0 0 nan 0 1 0 0 0 0 1 0", '"nan" is not a number'],
    ["1 0 0 0 0 1 0 0 0 0 -1 0", "not a rotation"],
    ["0 0 0 0 0 0 0 0 0 0 0 0", "not a rotation"],
    ["0 0 0 0 0 0 0 1\n#DIV/0! 0 0 0 0 0 0 1", '"#DIV/0!" is not a number'],
    ["0 1 2 3 0 0 0 0", "quaternion of length 1"],
    ["1 2 3", "a KITTI pose has 12"],
  ])("is refused: %j", (text, cause) => {
    expect(() => readPoseFile(tempFile("poses.txt", text))).toThrow(cause);
  });

  test("of TUM's is matched by time", () => {
    const sequence = sequenceOf(["10.25.pcd", "10.5.pcd", "12.5.pcd"]);
    const file = tempFile("poses.tum", "10 0 0 0 0 0 0 1\n10.5 2 0 0 0 0 0 1\n");
    const places = readSensorPoses(file, sequence).map((pose) => pose?.position[0]);
    expect(places).toEqual([1, 2, undefined]);
  });

  test("may hold the camera's poses or the LiDAR's", () => {
    const lidar = fromMatrix([0, -1, 0, 0.1, 0, 0, -1, -0.05, 1, 0, 0, -0.3]);
    const poses = [level(0, 0, 0), level(1, 0.1, 0, 0.2)];
    const cameras = poses.map((pose) => compose(compose(lidar, pose), inverted(lidar)));
    const scans = ["velodyne/0.bin", "velodyne/1.bin"];
    const sequence = sequenceOf(scans, { "calib.txt": `P0: 1 2\nTr: ${rowsOf([lidar])}` });
    for (const given of [poses, cameras]) {
      const [first, second] = readSensorPoses(tempFile("poses.txt", rowsOf(given)), sequence);
      expectSame(seenFrom(first!, second!), poses[1]!);
    }
    const file = tempFile("poses.txt", rowsOf(cameras));
    expect(() => readSensorPoses(file, sequenceOf(scans))).toThrow("no calib.txt");
  });
});

test.each([
  ["t", Uint32Array.of(0, 1e8, 0), [0, 0.1]],
  ["time", Float32Array.of(-0.1, 0, 0), [-0.1, 0]],
  ["timestamp", Float64Array.of(1.7e9 - 0.05, 1.7e9 + 0.05, 0), [-0.05, 0.05]],
  ["timestamp", Float64Array.of(5e12, 5e12 + 1e8, 0), [0, 0.1]],
  ["timestamp", Float32Array.of(1.7e9, 1.7e9 + 128, 0), undefined],
  ["time", Float32Array.of(0, 0, 0), undefined],
  ["intensity", Float32Array.of(0, 0.1, 0), undefined],
])("the field %s, with %o, gives the times %j", (name, values, expected) => {
  const points = Float64Array.of(1, 0, 0, 0, 1, 0, NaN, NaN, NaN);
  const attributes = new Map([[name, { width: 1, values }]]);
  const { times } = timedPoints({ points, attributes }, 1.7e9);
  expect(times && [...times.subarray(0, 2)]).toEqual(expected?.map((t) => expect.closeTo(t, 5)));
});
