// COLLADA 1.4 and 1.5. The loader of three.js rounds to float32, turns a wrong index into NaN and
// prints to the console, so only the XML is left to a library.
import { cross, normalize, scale, subtract, vec3At } from "../../geometry/vec3.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { quote } from "../checks.js";
import type { Axis, Content, Reading } from "../geometry.js";
import { chooseObjects, type PathStep } from "../parts.js";
import { flattenScene, nodeCounter, type Instance } from "../scene.js";
import { compose, fromMatrix, IDENTITY, rotation, scaling, translation } from "../transform.js";
import type { Transform } from "../transform.js";
import { readColladaMesh } from "./mesh.js";
import { Links, parseXml, type XmlElement } from "./xml.js";

export function readCollada(bytes: Buffer, reading: Reading): Content {
  const root = parseXml(bytes, (fraction) => reading.onProgress(0.6 * fraction));
  if (root.name !== "COLLADA") root.fail("stands where <COLLADA> should");
  const links = new Links(root);
  const asset = root.first("asset");
  const unit = metresPerUnit(asset?.first("unit"));
  const shown = root.first("scene")?.first("instance_visual_scene");
  const scene = shown
    ? links.follow(shown, "url", "visual_scene")
    : root.first("library_visual_scenes")?.first("visual_scene");

  const toMetres = scaling([unit, unit, unit]);
  const instances = scene
    ? instancesIn(scene, toMetres, links)
    : root
        .all("library_geometries")
        .flatMap((library) => library.all("geometry"))
        .map((mesh) => ({ mesh, transform: toMetres, path: stepTo(mesh, undefined) }));
  const { chosen, parts } = chooseObjects(instances, reading, scene && namesOf(scene));
  const load = (geometry: XmlElement): MeshData[] => {
    const mesh = geometry.first("mesh");
    if (!mesh)
      reading.warnings.push(`line ${geometry.line}: a <geometry> that is no mesh is left out`);
    return mesh ? readColladaMesh(mesh, links) : [];
  };
  const data = flattenScene(chosen, load, reading.warnings);
  return { kind: "mesh", data, parts, declaredUp: upAxis(asset?.first("up_axis")) };
}

function metresPerUnit(unit: XmlElement | undefined): number {
  const text = unit?.attributes.meter ?? "1";
  const metres = Number(text.replace(",", "."));
  return metres > 0 && metres < Infinity ? metres : unit!.fail(`has ${quote(text)} as its meter`);
}

function upAxis(element: XmlElement | undefined): Axis | undefined {
  const text = Buffer.concat(element?.text ?? [])
    .toString()
    .trim();
  if (text === "") return undefined;
  if (!/^[XYZ]_UP$/i.test(text)) element!.fail(`must be X_UP, Y_UP or Z_UP, not ${quote(text)}`);
  return text[0]!.toLowerCase() as Axis;
}

const namesOf = ({ attributes }: XmlElement): PathStep["names"] => [attributes.name, attributes.id];

const stepTo = (element: XmlElement, parent: PathStep | undefined): PathStep => ({
  parent,
  names: namesOf(element),
});

function instancesIn(scene: XmlElement, toMetres: Transform, links: Links): Instance<XmlElement>[] {
  const instances: Instance<XmlElement>[] = [];
  const countNode = nodeCounter();
  const transforms = new Map<XmlElement, Transform>();
  const visit = (
    element: XmlElement,
    outer: Transform,
    path: PathStep | undefined,
    depth: number,
  ): void => {
    if (!/^(node|instance_(node|geometry|controller)|geometry|controller)$/.test(element.name))
      return;
    countNode(depth);
    if (element.name === "geometry") {
      instances.push({ mesh: element, transform: outer, path: stepTo(element, path) });
    } else if (element.name === "node") {
      if (!transforms.has(element)) {
        transforms.set(element, element.children.map(transformIn).reduce(compose, IDENTITY));
      }
      const transform = compose(outer, transforms.get(element)!);
      const step = stepTo(element, path);
      for (const child of element.children) visit(child, transform, step, depth + 1);
    } else if (element.name === "controller") {
      // A skinned or morphed mesh is taken at rest.
      const deformer = element.first("skin") ?? element.required("morph");
      const transform = deformer.children.map(transformIn).reduce(compose, outer);
      visit(links.follow(deformer, "source", "geometry", "controller"), transform, path, depth + 1);
    } else {
      visit(
        links.follow(element, "url", element.name.replace("instance_", "")),
        outer,
        path,
        depth,
      );
    }
  };
  for (const node of scene.children) visit(node, toMetres, undefined, 0);
  return instances;
}

/** The identity for an element that is no transform. */
function transformIn(element: XmlElement): Transform {
  const numbers = (count: number): Float64Array => {
    const values = element.numbers();
    return values.length === count
      ? values
      : element.fail(`has ${values.length} numbers, not ${count}`);
  };
  switch (element.name) {
    case "matrix":
    case "bind_shape_matrix":
      return fromMatrix(numbers(16), "rows");
    case "translate":
      return translation(vec3At(numbers(3), 0));
    case "scale":
      return scaling(vec3At(numbers(3), 0));
    case "rotate": {
      const values = numbers(4);
      const half = (values[3]! * Math.PI) / 360;
      return rotation(
        scale(normalize(vec3At(values, 0), [0, 0, 0]), Math.sin(half)),
        Math.cos(half),
      );
    }
    case "lookat": {
      const values = numbers(9);
      const back = normalize(subtract(vec3At(values, 0), vec3At(values, 1)));
      const right = normalize(cross(vec3At(values, 2), back));
      return [right, cross(back, right), back, vec3At(values, 0)];
    }
    case "skew":
      return element.fail("is not supported; export with the transforms as matrices");
    default:
      return IDENTITY;
  }
}
