import { expect, test } from "vitest";
import { parameterJsonSchema } from "../../config/json-schema.js";
import { meshpilot } from "../support/cli.js";
import { configOf } from "../support/maps.js";
import { filesOf, withoutFolders } from "../support/parameters.js";

const ZONES = `mesh_map:
  mesh_file: maps/yard.ply
  layers: [__proto__, "1.5"]
  __proto__: {type: meshpilot/KeepOutLayer, zones: [{polygon: [[0, 0], [1, 0], [0, 1]], max_z: 2}]}
  "1.5": {type: mesh_layers/InflationLayer, lethal_value: .inf}
`;

test("check prints a file that loads to the same result from any folder", async () => {
  const sources = { config: filesOf(ZONES), set: ["robot.height=1"] };
  const run = await meshpilot("check", "--config", sources.config[0]!, "--set", sources.set[0]!);
  expect(run.status).toBe(0);
  expect(withoutFolders(run.stderr)).toBe("warning: The map maps/yard.ply does not exist.\n");
  expect(configOf({ config: filesOf(run.stdout) })).toEqual(configOf(sources));
});

test("with --json it gives the verdict and the parameters", async () => {
  const { status, json } = await meshpilot("check", "--json", "--set", "dijkstra.cost_limit=.inf");
  expect(status).toBe(0);
  expect(json).toMatchObject([
    { ok: true, errors: [], warnings: [], parameters: { dijkstra: { cost_limit: ".inf" } } },
  ]);
});

test("wrong parameters give each error, the warnings and exit status 2", async () => {
  const [file] = filesOf("tf_timeout: x\nrobot: {height: -1, raduis: 1}");
  const { status, json } = await meshpilot("check", "--json", "--config", file!);
  expect(status).toBe(2);
  expect(json).toEqual([
    {
      ok: false,
      errors: [
        expect.stringContaining(":1: tf_timeout"),
        expect.stringContaining(":2: robot.height"),
      ],
      warnings: [expect.stringContaining("did you mean robot.radius")],
    },
  ]);
  expect(await meshpilot("check", "--config", file!)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/^warning: .*\nerror: .*tf_timeout.*\n.*robot.height.*\n$/),
  });
});

test("--schema prints the JSON Schema", async () => {
  expect(JSON.parse((await meshpilot("check", "--schema")).stdout)).toEqual(parameterJsonSchema());
});
