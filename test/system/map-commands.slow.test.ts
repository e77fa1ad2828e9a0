import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readMesh } from "../../core/formats/read-geometry.js";
import { meshpilot } from "../support/cli.js";
import { tempFile, tempFolder } from "../support/files.js";
import { dataFile, testWithData } from "../support/needs.js";
import { eventually, site } from "../support/servers.js";
import { asciiPly, quad, terrain, together } from "../support/shapes.js";
import { at, goalAt, simulate } from "../support/simulation.js";

/** Two floors that touch, and a speck far from them. */
const floors = () =>
  tempFile(
    "floors.ply",
    asciiPly(
      together(
        terrain({ x: [0, 4], y: [0, 4], cell: 0.5 }),
        quad([4, 0.1, 0], [8, 0.1, 0], [8, 3.1, 0], [4, 3.1, 0]),
        quad([20, 0, 0], [20.1, 0, 0], [20.1, 0.1, 0], [20, 0.1, 0]),
      ),
    ),
  );

describe("info", () => {
  test("tells what is in the file, and what loading makes of it", async () => {
    const file = floors();
    const { status, json } = await meshpilot("info", file, "--scale", "2", "--json");
    expect([status, json]).toMatchObject([
      0,
      [
        {
          source: { triangles: 132, area: expect.closeTo(28.01), bbox: { max: [20.1, 4, 0] } },
          map: { area: expect.closeTo(4 * 28.01), bbox: { max: [40.2, 8, 0] } },
          repairs: { joined_length: expect.closeTo(6) },
        },
      ],
    ]);
    expect((await meshpilot("info", file)).stdout).toContain("3 metres of seam joined");
    expect(readdirSync(join(file, ".."))).toEqual(["floors.ply"]);
  });

  testWithData(
    "describes a cloud, warns of a sideways map, and refuses a damaged file",
    async () => {
      const [cloud, sideways, damaged] = await Promise.all([
        meshpilot("info", dataFile("formats", "bunny.pcd"), "--json"),
        meshpilot("info", dataFile("maps", "nav_test.obj"), "--set", "mesh_map.prepare=false"),
        meshpilot("info", dataFile("hdf5", "unfinished_working_file.h5")),
      ]);
      expect(cloud.json).toMatchObject([{ kind: "cloud", source: { points: 397 }, map: null }]);
      expect(sideways.stderr).toContain("--up y");
      expect(damaged).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/^error: .*file.h5: it is damaged.*\n$/),
      });
    },
  );
});

describe("convert", () => {
  test.each(["h5", "GLB", "stl"])(
    "writes a .%s that plans, and needs no more repairs",
    async (extension) => {
      const out = join(tempFolder(), `map.${extension}`);
      expect(await meshpilot("convert", floors(), out)).toMatchObject({ status: 0 });
      const [plan, info] = await Promise.all([
        meshpilot("plan", "--map", out, "--from=1,1.5,0", "--to=7,1.5,0", "--json"),
        meshpilot("info", out, "--json"),
      ]);
      expect(plan.json).toMatchObject([{ outcome: 0, length: expect.closeTo(6, 1) }]);
      expect(info.json).toMatchObject([{ repairs: { joined_length: 0, added_faces: 0 } }]);
    },
  );

  test("crops, drops islands and simplifies", async () => {
    const out = join(tempFolder(), "map.ply");
    const flags = ["--crop", "-1,1,-1,30,3,1", "--simplify", "0.001", "--json"];
    const small = await meshpilot("convert", floors(), out, ...flags);
    expect(small.json).toMatchObject([{ map: { triangles: 2, area: expect.closeTo(16) } }]);
    const whole = await meshpilot("convert", floors(), out, "--min-island", "1", "--json");
    expect(whole.json).toMatchObject([{ dropped_islands: 1, map: { area: expect.closeTo(28) } }]);
  });

  test("refuses what it cannot do, and writes nothing", async () => {
    const [file, out] = [floors(), join(tempFolder(), "map.ply")];
    const before = readFileSync(file);
    const cases: [string[], string][] = [
      [[file], "Missing: OUT"],
      [[file, file], "never changed"],
      [[file, `${out}.txt`], "must end in"],
      [[file, out, "--crop", "1,2,3"], "--crop must be"],
      [[file, out, "--crop", "50,0,0,60,1,1"], "--crop leaves nothing"],
      [[file, out, "--simplify", "-1"], "--simplify must be"],
      [[`${file}.absent`, out], "no such file"],
    ];
    for (const [args, cause] of cases) {
      expect(await meshpilot("convert", ...args)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(cause),
      });
    }
    expect([readdirSync(join(out, "..")), readFileSync(file)]).toEqual([[], before]);
  });
});

describe("a server", () => {
  test("saves its map on request, and says why if it cannot", async () => {
    const folder = tempFolder();
    const working = join(folder, "work.h5");
    const { client, until } = await simulate(`mesh_map.mesh_working_file=${working}`);
    rmSync(working);
    const saves = await until(Promise.all([client.saveMap(), client.saveMap()]));
    expect(saves).toMatchObject([{ outcome: 0, success: true }, { success: true }]);
    expect([...(await readMesh(working)).data.vertexAttributes.keys()]).toEqual(["margin"]);
    rmSync(folder, { recursive: true });
    expect(await until(client.saveMap())).toMatchObject({
      outcome: 64,
      success: false,
      message: expect.stringContaining(working),
    });
    expect(existsSync(folder)).toBe(false);
  });

  test("gives the planner's field only on request", async () => {
    const { client, until } = await simulate();
    expect(await until(client.getPath(goalAt(3)))).not.toHaveProperty("field");
    const { field, cost } = await until(client.getPath({ ...goalAt(3), with_field: true }));
    const [points, potential] = [field!.points, field!.potential].map(
      (bytes) => new Float32Array(Uint8Array.from(bytes).buffer),
    );
    const atRobot = potential.find((_, i) => points[3 * i] === -3 && points[3 * i + 1] === 0);
    expect([field!.origin, atRobot]).toEqual([at(3).position, expect.closeTo(cost, 1)]);
  });

  test("slows the robot before a speed zone, and only there", async () => {
    const { client, until, seen } = await simulate(
      "mesh_map.layers=[slow]",
      "mesh_map.slow={type: meshpilot/SpeedLimitLayer, zones: [{polygon: [[4, -4], [6, -4], [6, 4], [4, 4]], max_speed: 0.3}]}",
    );
    expect(await until(client.moveBase(goalAt(10)))).toMatchObject({ outcome: 0 });
    const fastest = (from: number, to: number) =>
      Math.max(
        ...seen("pose")
          .filter(
            ({
              pose: {
                position: [x],
              },
            }) => x >= from && x <= to,
          )
          .map(({ linear }) => linear[0]),
      );
    expect([fastest(0, 4), fastest(4, 6), fastest(6, 10)]).toEqual(
      [1, 0.3, 1].map((speed) => expect.closeTo(speed, 1)),
    );
  });

  test("is prepared some time after it is ready, and plans alike before and after", async () => {
    const { serve, client } = site();
    const map = tempFile("wide.ply", asciiPly(terrain({ x: [-1, 39], y: [-1, 39] })));
    await serve("--map", map).ready();
    const before = await client.getPath(goalAt(30, 35));
    await eventually(() => client.status()).toMatchObject({ ready: true, prepared: true });
    expect((await client.getPath(goalAt(30, 35))).cost).toBeCloseTo(before.cost, 1);
  });
});
