// glTF 2, as JSON or GLB. glTF-Transform accepts accessors that overrun their views, and indices
// and references that point nowhere; checking those is most of the work of reading.
import { vec3At } from "../../geometry/vec3.js";
import type { Attribute, MeshData } from "../../mesh/mesh-data.js";
import { checkCount, checkFaces, checkPositions, quote, refuse } from "../checks.js";
import { scaleColors, toColors } from "../colors.js";
import { freeName } from "../columns.js";
import type { Content, Reading } from "../geometry.js";
import { chooseObjects, type PathStep } from "../parts.js";
import { Polygons } from "../polygons.js";
import { flattenScene, nodeCounter, type Instance } from "../scene.js";
import { compose, fromMatrix, IDENTITY, rotation, scaling, translation } from "../transform.js";
import type { Transform } from "../transform.js";
import { GltfDocument } from "./document.js";
import type { Json } from "./json.js";

const [POINTS, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN] = [0, 4, 5, 6];
const INSTANCING = "EXT_mesh_gpu_instancing";
/** Extensions that are read, or that leave the geometry alone. */
const HARMLESS =
  /^KHR_mesh_quantization$|^EXT_mesh_gpu_instancing$|material|texture|light|technique/;

export function readGltf(bytes: Buffer, reading: Reading): Content {
  const document = new GltfDocument(bytes, reading.path);
  const { root } = document;
  checkFeatures(root);
  const scenes = root.get("scenes");
  const scene = root.get("scene").exists ? root.get("scene").in(scenes) : scenes.get(0);
  const instances = instancesIn(document, scene);
  const { chosen, parts } = chooseObjects(instances, reading, [scene.get("name").text()]);
  const data = flattenScene(chosen, meshLoader(document), reading.warnings);
  const isPoints = (primitive: Json): boolean => primitive.get("mode").count(TRIANGLES) === POINTS;
  if (
    data.faces.length === 0 &&
    chosen.some(({ mesh }) => mesh.get("primitives").items().some(isPoints))
  ) {
    refuse("it has points but no faces; a map must be a mesh, and clouds are not read from glTF");
  }
  return { kind: "mesh", data, parts, declaredUp: "y" };
}

function checkFeatures(root: Json): void {
  const version = root.get("asset").get("version").text() ?? refuse("it is JSON, but not glTF");
  if (!version.startsWith("2"))
    refuse(`it is glTF version ${quote(version)}; only version 2 is read`);
  for (const name of root
    .get("extensionsRequired")
    .items()
    .map((item) => item.text() ?? "")) {
    const packer = /draco/i.test(name) ? "Draco" : /meshopt/i.test(name) ? "meshopt" : undefined;
    if (packer) refuse(`it is compressed with ${packer}; export it without compression`);
    if (!HARMLESS.test(name)) refuse(`it needs the extension ${quote(name)}, which is not read`);
  }
}

function instancesIn(document: GltfDocument, scene: Json): Instance<Json>[] {
  const nodes = document.root.get("nodes");
  const meshes = document.root.get("meshes");
  const instances: Instance<Json>[] = [];
  const countNode = nodeCounter();
  const stepTo = (item: Json, parent?: PathStep): PathStep => ({
    parent,
    names: [item.get("name").text()],
  });
  const childrenOf = (node: Json): Json[] =>
    node
      .get("children")
      .items()
      .map((child) => child.in(nodes));
  const visit = (
    node: Json,
    outer: Transform,
    parent: PathStep | undefined,
    depth: number,
  ): void => {
    countNode(depth);
    const transform = compose(outer, transformOf(node));
    const path = stepTo(node, parent);
    if (node.get("mesh").exists) {
      const mesh = node.get("mesh").in(meshes);
      for (const copy of copiesOf(document, node)) {
        if (copy !== IDENTITY) countNode(depth);
        instances.push({ mesh, transform: compose(transform, copy), path: stepTo(mesh, path) });
      }
    }
    for (const child of childrenOf(node)) visit(child, transform, path, depth + 1);
  };

  // A file without a scene is a library: take all that it has.
  if (!scene.exists && nodes.items().length === 0) {
    return meshes.items().map((mesh) => ({ mesh, transform: IDENTITY, path: stepTo(mesh) }));
  }
  const children = new Set(scene.exists ? [] : nodes.items().flatMap(childrenOf));
  const roots = scene.exists
    ? scene
        .get("nodes")
        .items()
        .map((node) => node.in(nodes))
    : nodes.items().filter((node) => !children.has(node));
  for (const node of roots) visit(node, IDENTITY, undefined, 0);
  return instances;
}

type Row = (name: string, fallback: readonly number[]) => ArrayLike<number>;

function placement(row: Row): Transform {
  const turn = row("rotation", [0, 0, 0, 1]);
  return [
    translation(vec3At(row("translation", [0, 0, 0]), 0)),
    rotation(vec3At(turn, 0), turn[3]!),
    scaling(vec3At(row("scale", [1, 1, 1]), 0)),
  ].reduce(compose);
}

const transformOf = (node: Json): Transform =>
  node.get("matrix").exists
    ? fromMatrix(node.get("matrix").numbers(Array<number>(16).fill(0)), "columns")
    : placement((name, fallback) => node.get(name).numbers(fallback));

/** Where a node repeats its mesh, within the node. */
function* copiesOf(document: GltfDocument, node: Json): Generator<Transform> {
  const attributes = node.get("extensions").get(INSTANCING).get("attributes");
  const [first] = attributes.keys();
  if (first === undefined) return yield IDENTITY;
  const { width, values } = document.read(attributes.get(first));
  for (let i = 0; i < values.length / width; i++) {
    yield placement((name, fallback) => {
      const reference = attributes.get(name.toUpperCase());
      if (!reference.exists) return fallback;
      const size = fallback.length;
      const row = document.read(reference, size).values.subarray(size * i, size * (i + 1));
      return row.length === size ? row : reference.fail("has too few rows");
    });
  }
}

type Vertices = Pick<MeshData, "positions" | "vertexAttributes">;

function meshLoader(document: GltfDocument): (mesh: Json) => MeshData[] {
  // Primitives that differ only in material name the same accessors, and so share their vertices.
  const known = new Map<string, Vertices>();
  const verticesOf = (attributes: Json): Vertices => {
    const key = JSON.stringify(
      attributes
        .keys()
        .sort()
        .map((name) => [name, attributes.get(name).count()]),
    );
    if (!known.has(key)) known.set(key, readVertices(document, attributes));
    return known.get(key)!;
  };
  return (mesh) => {
    const surfaces = new Map<Vertices, Polygons>();
    for (const primitive of mesh.get("primitives").items()) {
      const mode = primitive.get("mode").count(TRIANGLES);
      if (mode > TRIANGLE_FAN) primitive.get("mode").fail("is no kind of primitive");
      if (mode < TRIANGLES) continue;
      const vertices = verticesOf(primitive.get("attributes"));
      const count = vertices.positions.length / 3;
      const corners = primitive.get("indices").exists
        ? document.read(primitive.get("indices"), 1).values
        : new Uint32Array(count).map((_, v) => v);
      checkFaces(corners, count, `${primitive.path}: `);
      if (!surfaces.has(vertices))
        surfaces.set(vertices, new Polygons(Math.ceil(corners.length / 3)));
      const polygons = surfaces.get(vertices)!;
      if (mode === TRIANGLE_STRIP) polygons.addStrip(corners);
      else if (mode === TRIANGLE_FAN) polygons.addFan(corners);
      else if (corners.length % 3 !== 0) primitive.fail("ends in the middle of a triangle");
      else {
        for (let at = 0; at < corners.length; at += 3) {
          polygons.addTriangle(corners[at]!, corners[at + 1]!, corners[at + 2]!);
        }
      }
    }
    return [...surfaces].map(([{ positions, vertexAttributes }, polygons]) =>
      polygons.toMesh(positions, vertexAttributes),
    );
  };
}

function readVertices(document: GltfDocument, attributes: Json): Vertices {
  const { values: stored } = document.read(attributes.get("POSITION"), 3);
  const count = stored.length / 3;
  checkCount(count, "vertices");
  checkPositions(stored, `${attributes.path}.POSITION: `);
  const vertexAttributes = new Map<string, Attribute>();
  for (const name of attributes.keys()) {
    const read = (...widths: number[]): Attribute => {
      const attribute = document.read(attributes.get(name), ...widths);
      if (attribute.values.length === attribute.width * count) return attribute;
      return attributes.get(name).fail(`does not have a row for each of the ${count} vertices`);
    };
    if (name === "NORMAL") {
      vertexAttributes.set("normals", { width: 3, values: new Float32Array(read(3).values) });
    } else if (name === "COLOR_0") {
      const colors = read(3, 4);
      const isFloat = colors.values instanceof Float32Array;
      vertexAttributes.set("colors", isFloat ? scaleColors(colors, 1) : toColors(colors));
    } else if (name.startsWith("_")) {
      vertexAttributes.set(freeName(name.slice(1), vertexAttributes), read());
    }
  }
  return { positions: new Float64Array(stored), vertexAttributes };
}
