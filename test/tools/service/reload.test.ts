import { rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { reload } from "../../../tools/service/reload.js";
import { tempFile } from "../../support/files.js";
import { goalAt, simulateOn, stripFile } from "../../support/simulation.js";

async function reloadable() {
  const [map, file] = [stripFile(), tempFile("nav.yaml", "")];
  const simulation = await simulateOn(map);
  const reloadWith = async (yaml: string | undefined) => {
    if (yaml === undefined) rmSync(file);
    else writeFileSync(file, yaml);
    let last: any;
    const log = (level: string, message: string, fields = {}) =>
      (last = { level, message, ...fields });
    await simulation.until(reload(simulation.system, { map, config: [file] }, log));
    return last;
  };
  const inForce = async () => (await simulation.client.getParams()).params;
  return { ...simulation, reloadWith, inForce };
}

test("a reload takes effect in mid-drive, and names what needs a restart", async () => {
  const { client, advance, until, speeds, reloadWith, inForce } = await reloadable();
  const goal = client.moveBase(goalAt(3));
  await advance(1.2);
  expect(speeds().at(-1)).toBeGreaterThan(0.8);
  const slower = "mesh_controller.max_lin_velocity: 0.5\n";
  expect(await reloadWith(`${slower}controller_frequency: 10`)).toMatchObject({
    level: "warning",
    message: expect.stringMatching(/Changed: mesh_controller.max_lin.*restart: controller_freq/),
    changed: ["mesh_controller.max_lin_velocity"],
    needs_restart: ["controller_frequency"],
  });
  await advance(1);
  expect(speeds().at(-1)).toBeCloseTo(0.5);
  expect((await until(goal)).outcome).toBe(0);

  // The controller that runs on keeps its speed, though the file no longer holds it.
  const car = "controllers: [car]\ncar.type: mesh_mppi/BicycleMPC\ntf_timeout: 1";
  expect(await reloadWith(car)).toMatchObject({
    changed: ["tf_timeout"],
    needs_restart: ["controllers", "mesh_controller", "car"],
  });
  expect(await inForce()).toMatchObject({ "mesh_controller.max_lin_velocity": 0.5 });

  // What a client has set goes back to the files' value, as does a key that they have lost.
  await until(client.setParams({ params: { dist_tolerance: 0.3 } }));
  expect(await reloadWith(slower)).toMatchObject({
    level: "info",
    changed: ["tf_timeout", "dist_tolerance"],
    needs_restart: [],
  });
  expect(await reloadWith(slower)).toMatchObject({ reloaded: true, changed: [] });
});

test("wrong files change nothing, and a layer can come and go", async () => {
  const { client, warnings, reloadWith, inForce } = await reloadable();
  const before = await inForce();
  const layer = (keys: string) => `mesh_map: { layers: [mine], mine: { ${keys} } }`;
  for (const [yaml, cause] of [
    ["tf_timeout: 1\nrobot.height: -1", /nav.yaml:2: robot.height/],
    ["tf_timeout: 1\nrobot: {", /not valid YAML/],
    [
      `tf_timeout: 1\n${layer("type: meshpilot/AttributeLayer, attribute: mud")}`,
      /"mud" is missing/,
    ],
    [undefined, /no such file/],
  ] as const) {
    const refusal = { reloaded: false, message: expect.stringMatching(cause) };
    expect(await reloadWith(yaml)).toMatchObject(refusal);
    expect(await inForce()).toEqual(before);
  }

  const done = { reloaded: true, needs_restart: [] };
  expect(await reloadWith(layer("type: mesh_layers/SteepnessLayer"))).toMatchObject(done);
  expect(await inForce()).toMatchObject({ "mesh_map.default_layer": "mine" });
  expect(await reloadWith("")).toMatchObject(done);
  expect(await inForce()).toEqual(before);
  expect([warnings, (await client.status()).ready]).toEqual([[], true]);
});
