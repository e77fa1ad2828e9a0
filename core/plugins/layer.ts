import { freeValues, type LayerContext, type LayerValues } from "../layers/layer.js";
import { MapError } from "../map-error.js";
import type { PluginInstance } from "../plugin.js";
import { sharedCopy } from "../shared-array.js";
import { isRecord } from "./declaration.js";
import { UserPlugin } from "./modules.js";
import { checkedIndex, costView, meshView, robotView } from "./views.js";

/** For each array that a layer may give, what its entries must be. */
const ENTRIES = {
  costs: ["a number of at least 0", (x: unknown) => typeof x === "number" && x >= 0],
  lethal: ["true, false, 1 or 0", (x: unknown) => typeof x === "boolean" || x === 0 || x === 1],
  speedLimits: ["a number over 0", (x: unknown) => typeof x === "number" && x > 0],
} as const;

function compute(instance: PluginInstance, context: LayerContext): LayerValues {
  const { mesh, hazards, inputs, vertexAttributes } = context;
  const { vertexCount } = mesh;
  const plugin = new UserPlugin("layer", instance);
  const result = plugin.callInTime(() =>
    plugin.object.compute({
      params: structuredClone(instance.params as object),
      mesh: meshView(mesh),
      robot: robotView(hazards.limits),
      inputs: inputs.map((input) => ({ ...costView(input), weight: input.weight })),
      attribute(name) {
        const { width = 0, values } = vertexAttributes.get(name) ?? {};
        if (!values) return undefined;
        return (v) => [...values.subarray(width * checkedIndex(v, vertexCount), width * (v + 1))];
      },
    }),
  );
  // A misspelt key would leave ground free that its author believes to be closed.
  if (!isRecord(result) || !Object.keys(result).every((key) => Object.hasOwn(ENTRIES, key)))
    return plugin.refuse("an object with costs, lethal or speedLimits", result);
  const checked = (key: keyof typeof ENTRIES): ArrayLike<number> | undefined => {
    const array = result[key] as ArrayLike<number> | undefined;
    if (array === undefined) return undefined;
    if (array?.length !== vertexCount)
      plugin.refuse(`${key} of length ${vertexCount}, one for each vertex`, array?.length ?? array);
    const [expected, isAllowed] = ENTRIES[key];
    for (let v = 0; v < vertexCount; v++)
      if (!isAllowed(array[v])) plugin.refuse(`${expected} as ${key}[${v}]`, array[v]);
    return array;
  };
  const values = freeValues(mesh);
  values.costs.set(checked("costs") ?? []);
  values.lethal.set(checked("lethal") ?? []);
  const limits = checked("speedLimits");
  return limits ? { ...values, speedLimits: sharedCopy(Float32Array, limits) } : values;
}

/** Throws a MapError, as the built-in layers do. */
export function computeUserLayer(instance: PluginInstance, context: LayerContext): LayerValues {
  try {
    return compute(instance, context);
  } catch (error) {
    throw new MapError({ message: (error as Error).message });
  }
}
