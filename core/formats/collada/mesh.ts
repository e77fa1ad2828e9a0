// One <mesh> of a COLLADA file.
import type { Attribute, MeshData } from "../../mesh/mesh-data.js";
import { badIndex, checkCount, checkPositions, isIndex, MAX_CORNERS } from "../checks.js";
import { toColors, withoutOpaqueAlpha } from "../colors.js";
import { CornerValues } from "../corner-values.js";
import { triangulateWithHoles } from "../ear-clipping.js";
import { Polygons } from "../polygons.js";
import { Links, type XmlElement } from "./xml.js";

const SURFACES = /^(triangles|polylist|polygons|tristrips|trifans)$/;

/** Normals or colours. A mesh's first source of each is the one that is kept. */
interface Extra {
  readonly source: XmlElement;
  readonly rows: number;
  readonly corners: CornerValues;
}

export function readColladaMesh(element: XmlElement, fileLinks: Links): MeshData[] {
  const surfaces = element.children.filter(
    (child) => SURFACES.test(child.name) && child.children.some(({ name }) => name[0] === "p"),
  );
  if (surfaces.length === 0) return [];
  // Ids should be unique in a file, but merged files repeat them from mesh to mesh.
  const mesh = new ColladaMesh(element.required("vertices"), new Links(element, fileLinks));
  for (const surface of surfaces) mesh.addSurface(surface);
  return [mesh.finish()];
}

const inputOf = (element: XmlElement, semantic: string): XmlElement | undefined =>
  element.all("input").find(({ attributes }) => attributes.semantic === semantic);

class ColladaMesh {
  private readonly positions: Float64Array;
  private readonly vertexCount: number;
  private readonly polygons = new Polygons();
  private readonly extras = new Map<string, Extra>();

  constructor(
    private readonly vertices: XmlElement,
    private readonly links: Links,
  ) {
    const input = inputOf(vertices, "POSITION") ?? vertices.fail("has no POSITION");
    const source = links.follow(input, "source", "source");
    this.positions = this.rowsOf(source, 3).values as Float64Array;
    this.vertexCount = this.positions.length / 3;
    checkPositions(this.positions, `line ${source.line}: `);
  }

  addSurface(surface: XmlElement): void {
    const { polygons } = this;
    const cornersIn = this.cornerReader(surface);
    const lists = surface.all("p").map(cornersIn);
    const addPolygon = (corners: Uint32Array, start = 0, end = corners.length): void => {
      for (let at = start; at < end; at++) polygons.addCorner(corners[at]!);
      polygons.close();
    };
    const before = polygons.count;
    let found = lists.length;
    if (surface.name === "triangles") {
      for (const corners of lists) {
        if (corners.length % 3 !== 0) surface.fail("ends in the middle of a triangle");
        for (let at = 0; at < corners.length; at += 3) addPolygon(corners, at, at + 3);
      }
      found = polygons.count - before;
    } else if (surface.name === "polylist") {
      const sizes = surface.required("vcount").numbers();
      const [corners = new Uint32Array(0)] = lists;
      const total = sizes.reduce((sum, size) => sum + (size >>> 0 === size ? size : NaN), 0);
      if (total !== corners.length) {
        surface.fail(`has ${corners.length} corners, but its <vcount> promises ${total}`);
      }
      let at = 0;
      for (const size of sizes) addPolygon(corners, at, (at += size));
      found = sizes.length;
    } else if (surface.name === "polygons") {
      for (const corners of lists) addPolygon(corners);
      for (const holed of surface.all("ph")) {
        const rings = [holed.required("p"), ...holed.all("h")].map(cornersIn);
        if (rings.reduce((sum, ring) => sum + ring.length, 0) > MAX_CORNERS) {
          holed.fail(`has over ${MAX_CORNERS} corners`);
        }
        const proper = rings.filter((ring, i) => i === 0 || ring.length > 2);
        triangulateWithHoles(proper, this.positions, (a, b, c) => polygons.addTriangle(a, b, c));
        found++;
      }
    } else {
      for (const corners of lists)
        polygons[surface.name === "trifans" ? "addFan" : "addStrip"](corners);
      // Exporters disagree on whether the count is of strips or of triangles.
      found = Math.max(found, polygons.count - before);
    }
    const promised = surface.count("count", 0);
    if (found < promised) surface.fail(`promises ${promised} faces, but has ${found}`);
  }

  finish(): MeshData {
    const attributes = new Map<string, Attribute>();
    const data = this.polygons.toMesh(this.positions, attributes);
    const normals = this.extras.get("NORMAL")?.corners.ifUnique(data.faces);
    const colors = this.extras.get("COLOR")?.corners.latest(NaN);
    if (normals) attributes.set("normals", normals);
    if (colors) attributes.set("colors", withoutOpaqueAlpha(toColors(colors)));
    return data;
  }

  /** A <p> holds, for each corner, one index for each offset that the inputs name. */
  private cornerReader(surface: XmlElement): (list: XmlElement) => Uint32Array {
    const offsetOf = (input: XmlElement): number => input.count("offset", 0);
    const stride = 1 + surface.all("input").reduce((most, one) => Math.max(most, offsetOf(one)), 0);
    const vertexOffset = offsetOf(
      inputOf(surface, "VERTEX") ?? surface.fail("has no VERTEX input"),
    );
    const extras = ["NORMAL", "COLOR"].flatMap((semantic) => {
      const own = inputOf(surface, semantic);
      const input = own ?? inputOf(this.vertices, semantic);
      const extra = input && this.extraFor(semantic, input);
      return extra ? [{ ...extra, offset: own ? offsetOf(own) : vertexOffset }] : [];
    });
    return (list) => {
      const indices = list.numbers();
      if (indices.length % stride !== 0)
        list.fail(`does not have ${stride} indices for each corner`);
      const corners = new Uint32Array(indices.length / stride);
      for (let i = 0; i < corners.length; i++) {
        const vertex = indices[stride * i + vertexOffset]!;
        if (!isIndex(vertex, this.vertexCount)) list.fail(badIndex(vertex, this.vertexCount));
        corners[i] = vertex;
        for (const extra of extras) {
          const row = indices[stride * i + extra.offset]!;
          if (isIndex(row, extra.rows)) extra.corners.set(vertex, row);
        }
      }
      return corners;
    };
  }

  private extraFor(semantic: string, input: XmlElement): Extra | undefined {
    const source = this.links.follow(input, "source", "source");
    if (!this.extras.has(semantic)) {
      const attribute = this.rowsOf(source, semantic === "COLOR" ? 4 : 3);
      const rows = attribute.values.length / attribute.width;
      this.extras.set(semantic, {
        source,
        rows,
        corners: new CornerValues(attribute, this.vertexCount),
      });
    }
    const extra = this.extras.get(semantic)!;
    return extra.source === source ? extra : undefined;
  }

  /** The first three or `maxWidth` numbers of each of a source's rows. */
  private rowsOf(source: XmlElement, maxWidth: number): Attribute {
    const accessor = source.required("technique_common").required("accessor");
    const array = this.links.follow(accessor, "source", "float_array", "int_array");
    const numbers = array.numbers();
    const count = accessor.count("count");
    const stride = accessor.count("stride", 1);
    const offset = accessor.count("offset", 0);
    // A <param> without a name marks a number to skip.
    const named = accessor
      .all("param")
      .flatMap(({ attributes }, i) => (attributes.name ? [i] : []));
    const columns = (named.length >= 3 ? named : [0, 1, 2]).slice(0, maxWidth);
    if (count > 0 && stride <= columns.at(-1)!) accessor.fail(`has rows of only ${stride} numbers`);
    const needed = count === 0 ? 0 : offset + stride * (count - 1) + columns.at(-1)! + 1;
    if (numbers.length < needed) {
      array.fail(`has ${numbers.length} numbers, but its accessor promises ${needed}`);
    }
    checkCount(count, "vertices");
    const width = columns.length;
    const values = new Float64Array(width * count);
    for (let row = 0; row < count; row++) {
      for (let i = 0; i < width; i++)
        values[width * row + i] = numbers[offset + stride * row + columns[i]!]!;
    }
    return { width, values };
  }
}
