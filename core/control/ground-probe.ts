import { levelDistance } from "../geometry/plan-view.js";
import { heightAt } from "../geometry/triangle.js";
import { subtract, UP, type Vec3 } from "../geometry/vec3.js";
import { explainClearance } from "../limits/explain.js";
import { clearanceAt } from "../limits/clearance.js";
import { Hazard } from "../limits/hazards.js";
import { maxGradient } from "../limits/robot-limits.js";
import { groundAt } from "../mesh/locate.js";
import { triangleOf, type SurfacePoint } from "../mesh/mesh.js";
import { walkSection } from "../mesh/section.js";
import { explainLethal, vertexUnder, type NavigationMap } from "../navigation-map.js";

/** The longest step, in metres, that a probe should be asked to take. */
export const PROBE_SPACING = 0.04;

/** The clearance, in metres, that a probe already too near a hazard may still lose. */
const ESCAPE_SLACK = 0.01;

/** Feels its way over the ground in small steps, as the robot would drive, and reports trouble. */
export class GroundProbe {
  private leastClearance = 0;

  /** `slack` is how far the probe may stray inside the robot's radius. */
  constructor(
    private readonly map: NavigationMap,
    public ground: SurfacePoint,
    private readonly slack: number,
    private readonly escapeSlack = ESCAPE_SLACK,
  ) {
    this.checkClearance();
  }

  /** Moves to the ground at x, y. Where the robot could not, says why: "The path is ...". */
  stepTo([x, y]: Vec3): string | undefined {
    const next = this.walkTo(x, y) ?? this.reachFor(x, y);
    if (!next) return "at a drop, a wall or the edge of the map";
    this.ground = next;
    return this.checkClearance();
  }

  get lethality(): string | undefined {
    return explainLethal(this.map, vertexUnder(this.map.mesh, this.ground));
  }

  /** From face to face, so that it stays on its own sheet where two lie close together. */
  private walkTo(x: number, y: number): SurfacePoint | undefined {
    const { mesh, hazards } = this.map;
    const { position } = this.ground;
    const target: Vec3 = [x, y, position[2]];
    let found: SurfacePoint | undefined;
    const goesOn = (exit: SurfacePoint): boolean => {
      const height = heightAt(triangleOf(mesh, exit.face), x, y);
      if (height !== undefined) found = { face: exit.face, position: [x, y, height] };
      const isShort = levelDistance(position, exit.position) <= levelDistance(position, target);
      return !found && isShort && hazards.faceKinds[exit.face] !== Hazard.steep;
    };
    if (goesOn(this.ground)) walkSection(mesh, this.ground, subtract(target, position), UP, goesOn);
    return found;
  }

  /** For a way along the very edge of the mesh, which a walk can slip off. */
  private reachFor(x: number, y: number): SurfacePoint | undefined {
    const { mesh, hazards, snapDistance } = this.map;
    const level: Vec3 = [x, y, this.ground.position[2]];
    const rise = maxGradient(hazards.limits) * levelDistance(this.ground.position, level);
    return groundAt(mesh, level, Math.min(2 * hazards.limits.max_step + rise + 0.01, snapDistance));
  }

  /** A probe that starts too near a hazard may move along it or away, but not closer. */
  private checkClearance(): string | undefined {
    const { mesh, hazards } = this.map;
    const clearance = clearanceAt(mesh, hazards, this.ground);
    if (clearance.distance < this.leastClearance)
      return explainClearance(clearance, hazards.limits);
    const least = Math.min(
      hazards.limits.radius - this.slack,
      clearance.distance - this.escapeSlack,
    );
    this.leastClearance = Math.max(this.leastClearance, least);
    return undefined;
  }
}
