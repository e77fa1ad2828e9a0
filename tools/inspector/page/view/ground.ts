// The map's surface in the scene.
import { Box3, BufferAttribute, BufferGeometry, Mesh, type Ray } from "three";
import { clamp } from "../../../../core/geometry/vec3.js";
import type { Shown } from "../../events.js";
import type { Session } from "../panel.js";
import { follow } from "./arrays.js";
import type { Choices } from "./choices.js";
import { blocks, loadMap, rangeOf, setObstacles } from "./drawn-map.js";
import type { DrawnLayer, DrawnMap, Range } from "./drawn-map.js";
import { groundMaterial, groundUniforms, Surface } from "./ground-material.js";
import { Picker, sortFaces, type Hit } from "./picking.js";
import type { Stage } from "./stage.js";

const FACE_KINDS = [Surface.ground, Surface.steep, Surface.lowHeadroom];

/** A shader cannot tell which face it is on, so each kind of face is drawn as a group. */
function geometryOf({ positions, faces, hazards, clearance, outline }: DrawnMap): BufferGeometry {
  const { order, starts } = sortFaces(hazards, FACE_KINDS.length);
  const index = new Uint32Array(faces.length);
  for (let i = 0; i < index.length; i++) index[i] = faces[3 * order[Math.floor(i / 3)]! + (i % 3)]!;
  const far = 2 * outline.robot_radius + 0.1;
  const geometry = new BufferGeometry()
    .setIndex(new BufferAttribute(index, 1))
    .setAttribute("position", new BufferAttribute(positions, 3))
    .setAttribute(
      "clearance",
      new BufferAttribute(
        clearance.map((metres) => Math.min(metres, far)),
        1,
      ),
    )
    .setAttribute("share", new BufferAttribute(new Float32Array(clearance.length), 1))
    .setAttribute("marks", new BufferAttribute(new Uint8Array(4 * clearance.length), 4));
  for (const kind of FACE_KINDS) {
    geometry.addGroup(3 * starts[kind]!, 3 * (starts[kind + 1]! - starts[kind]!), kind);
  }
  geometry.computeBoundingBox();
  return geometry;
}

/** Those of a new map come before it has been loaded, and would not fit the old one. */
function obstaclesOn(session: Session, map: DrawnMap | undefined): Shown<"obstacles"> | undefined {
  const fits = (event: Shown<"obstacles">): boolean => event.map_id === map?.outline.map_id;
  const latest = session.latest("obstacles");
  return (
    latest &&
    (fits(latest) ? latest : session.between("obstacles", -Infinity, latest.stamp).findLast(fits))
  );
}

export class Ground {
  /** These four are as they were last drawn. */
  map: DrawnMap | undefined;
  layer: DrawnLayer | undefined;
  range: Range = [0, 1];
  readonly bounds = new Box3();
  private readonly uniforms = groundUniforms();
  private readonly mesh = new Mesh(
    new BufferGeometry(),
    FACE_KINDS.map((kind) => groundMaterial(this.uniforms, kind)),
  );
  private readonly edges = new Mesh(
    this.mesh.geometry,
    groundMaterial(this.uniforms, Surface.edges),
  );
  private picker: Picker | undefined;

  constructor(
    private readonly stage: Stage,
    session: Session,
    choices: Choices,
  ) {
    const { uniforms, mesh, edges } = this;
    stage.scene.add(mesh.add(edges));
    // The old map stays until the new one is whole, and the two change places within one frame.
    const loaded = follow(session, "map_outline", loadMap, () => stage.redraw());
    stage.watch(
      () => [loaded()],
      (map) => map && this.replace(map),
    );
    stage.watch(
      () => [this.map, choices.layer],
      (map, name) => {
        this.layer = map?.layers.find((layer) => layer.name === name) ?? map?.defaultLayer;
        if (!map || !this.layer) return;
        this.range = rangeOf(map, this.layer);
        this.paint([map.clearance.keys()]);
      },
    );
    stage.watch(
      () => [this.map, obstaclesOn(session, this.map)],
      (map, event) => map && this.paint(setObstacles(map, event?.layers ?? [])),
    );
    stage.watch(
      () => [choices.shows.blocked, choices.shows.obstacles, choices.shows.edges],
      (blocked, obstacles, hasEdges) => {
        uniforms.showsBlocked.value = Number(blocked);
        uniforms.showsObstacles.value = Number(obstacles);
        edges.visible = hasEdges;
      },
    );
    stage.beforeDrawing(() => (uniforms.cut.value = stage.cut.constant - mesh.position.z));
  }

  /** What is above `ceiling` is not hit. */
  pick(ray: Ray, ceiling = this.stage.cut.constant): Hit | undefined {
    const { map, mesh } = this;
    if (!map) return undefined;
    this.picker ??= new Picker(map.positions, map.faces);
    const local = ray.clone();
    local.origin.sub(mesh.position);
    const hit = this.picker.pick(local, ceiling - mesh.position.z);
    hit?.point.add(mesh.position);
    return hit;
  }

  private replace(map: DrawnMap): void {
    const { mesh, edges, uniforms, bounds } = this;
    const { origin, robot_radius, positions, faces } = map.outline;
    const old = this.map?.outline;
    if (old?.positions.id !== positions.id || old.faces.id !== faces.id) this.picker = undefined;
    this.map = map;
    mesh.geometry.dispose();
    mesh.geometry = edges.geometry = geometryOf(map);
    mesh.position.set(...origin);
    const box = mesh.geometry.boundingBox!;
    bounds.copy(box).translate(mesh.position);
    this.stage.extent = box.min.distanceTo(box.max);
    uniforms.heights.value.set(box.min.z, box.max.z);
    uniforms.gridOffset.value.set(origin[0] % 1, origin[1] % 1);
    uniforms.radius.value = robot_radius > 0 ? robot_radius : -1;
  }

  /** Only the stretch of the buffers that holds these vertices goes to the graphics card again. */
  private paint(lists: readonly Iterable<number>[]): void {
    const [map, shown, [low, high]] = [this.map!, this.layer!.live, this.range];
    const { bare, live } = map.defaultLayer;
    const attributes = this.mesh.geometry.attributes as Record<"share" | "marks", BufferAttribute>;
    const [shares, marks] = [attributes.share.array, attributes.marks.array];
    let [first, last] = [Infinity, -Infinity];
    for (const vertices of lists) {
      for (const v of vertices) {
        const isBlocked = blocks(map, bare, v);
        shares[v] = clamp((shown.costs[v]! - low) / (high - low), 0, 1) || 0;
        marks[4 * v] = Number(isBlocked);
        marks[4 * v + 1] = Number(!isBlocked && blocks(map, live, v));
        marks[4 * v + 2] = Number(live.lethal[v]! > bare.lethal[v]!);
        marks[4 * v + 3] = shown.lethal[v]!;
        first = Math.min(first, v);
        last = Math.max(last, v);
      }
    }
    if (first > last) return;
    for (const attribute of [attributes.share, attributes.marks]) {
      attribute.addUpdateRange(attribute.itemSize * first, attribute.itemSize * (last - first + 1));
      attribute.needsUpdate = true;
    }
  }
}
