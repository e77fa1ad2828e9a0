// Lines of a width in pixels, which lie on the ground.
import { CustomBlending, Group, OneFactor, OneMinusSrcAlphaFactor, type Material } from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import { subtract, type Vec3 } from "../../../../core/geometry/vec3.js";
import type { Stage } from "./stage.js";

/** The order of drawing. Ghosts show through the ground, which can hide all that follows. */
export const Order = { ground: 0, ghost: 1, solid: 2, line: 3 } as const;

/** In metres over the ground. */
const LIFT = 0.04;

/** Makes a faint likeness that shows through the ground. It blends, yet keeps its place among opaque things. */
export const asGhost = <M extends Material>(material: M): M =>
  Object.assign(material, {
    opacity: 0.45,
    depthTest: false,
    depthWrite: false,
    blending: CustomBlending,
    blendSrcAlpha: OneFactor,
    blendDstAlpha: OneMinusSrcAlphaFactor,
  });

export interface LineStyle {
  readonly colour: string;
  readonly pixels: number;
  /** Of two lines in one place, that of the higher rank is seen. */
  readonly rank: number;
  readonly showsThrough?: boolean;
}

export class Lines {
  private readonly group = new Group();
  private readonly parts: LineSegments2[];

  constructor(stage: Stage, style: LineStyle) {
    const part = (linewidth: number, renderOrder: number): LineSegments2 => {
      const material = new LineMaterial({ color: style.colour, linewidth, depthWrite: false });
      material.clippingPlanes = [stage.cut];
      if (renderOrder === Order.ghost) asGhost(material);
      return Object.assign(new LineSegments2(new LineSegmentsGeometry(), material), {
        renderOrder,
      });
    };
    this.parts = [part(style.pixels, Order.line + style.rank)];
    if (style.showsThrough) this.parts.push(part(style.pixels / 2, Order.ghost));
    this.group.visible = false;
    stage.scene.add(this.group.add(...this.parts));
  }

  /** `ends` has x, y, z of each segment's start and end, from `origin`. */
  setSegments(origin: Vec3, ends: Float32Array): void {
    this.group.visible = ends.length > 0;
    if (ends.length === 0) return;
    this.parts[0]!.geometry.dispose();
    const geometry = new LineSegmentsGeometry().setPositions(ends);
    for (const part of this.parts) part.geometry = geometry;
    this.group.position.set(origin[0], origin[1], origin[2] + LIFT);
  }

  setPolylines(polylines: readonly (readonly Vec3[])[]): void {
    const ends = polylines.flatMap((points) =>
      points.slice(1).flatMap((to, i) => [points[i]!, to]),
    );
    const origin = ends[0] ?? [0, 0, 0];
    this.setSegments(origin, Float32Array.from(ends.flatMap((end) => subtract(end, origin))));
  }
}
