import * as Schema from "effect/Schema";
import { MapError } from "../map-error.js";
import { choiceParam, expecting, FiniteNumber, numberParam, Text } from "../plugin.js";
import { wholeNumberIn, withDefault } from "../plugin.js";
import { defineLayer, measured } from "./layer.js";

/** Takes its cost from a vertex attribute of the map file, such as a stored layer or a label. */
export const attributeLayer = defineLayer({
  type: "meshpilot/AttributeLayer",
  inputs: "none",
  params: Schema.Struct({
    attribute: Text,
    component: withDefault(wholeNumberIn(0, 255), 0),
    scale: withDefault(FiniteNumber, 1),
    offset: withDefault(FiniteNumber, 0),
    threshold: numberParam(Infinity, 0, Infinity),
    lethal_values: withDefault(expecting(Schema.Array(FiniteNumber), "a list of numbers"), []),
    unknown: choiceParam("lethal", "free"),
  }),
  compute({ mesh, vertexAttributes }, params) {
    const { attribute: name, component, scale, offset } = params;
    const attribute = vertexAttributes.get(name);
    if (!attribute) {
      const present = [...vertexAttributes.keys()].join(", ") || "none";
      const message = `the vertex attribute ${JSON.stringify(name)} is missing; the map has ${present}`;
      throw new MapError({ message });
    }
    const { width, values } = attribute;
    if (component >= width) {
      const message = `component is ${component}, but ${JSON.stringify(name)} has only 0 to ${width - 1}`;
      throw new MapError({ message });
    }
    const valueAt = (v: number): number => values[width * v + component]!;
    // `|| 0` is for NaN, which 0 times an infinite value gives too.
    const { costs, lethal } = measured(mesh, params.threshold, (v) =>
      Number.isNaN(valueAt(v)) ? 0 : Math.max(0, (scale * valueAt(v) || 0) + offset),
    );
    const asStored = values instanceof Float32Array ? Math.fround : Number;
    const lethalValues = new Set(params.lethal_values.map((value) => asStored(value)));
    if (params.unknown === "lethal") lethalValues.add(NaN);
    for (let v = 0; v < costs.length; v++) {
      if (!lethalValues.has(valueAt(v))) continue;
      lethal[v] = 1;
      costs[v] = Infinity;
    }
    return { costs, lethal };
  },
});
