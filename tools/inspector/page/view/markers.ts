// The robot and its goal.
import {
  BoxGeometry,
  CircleGeometry,
  CylinderGeometry,
  DoubleSide,
  Group,
  Mesh,
  MeshBasicMaterial,
  MeshLambertMaterial,
  RingGeometry,
  Shape,
  ShapeGeometry,
  SphereGeometry,
  Vector2,
  type BufferGeometry,
} from "three";
import { headingOf, standingOn, unitQuaternion } from "../../../../core/geometry/pose.js";
import type { Quaternion } from "../../../../core/geometry/pose.js";
import { UP, type Vec3 } from "../../../../core/geometry/vec3.js";
import { succeeded } from "../../../../protocol/outcomes.js";
import type { Session } from "../panel.js";
import type { Ground } from "./ground.js";
import { asGhost, Order } from "./lines.js";
import { newestGoal, roughPose } from "./moment.js";
import { COLOURS } from "./palette.js";
import type { Stage } from "./stage.js";

/** In metres, for a robot whose limits are switched off, or whose map is not there yet. */
const USUAL = { radius: 0.3, height: 0.7 };
/** The ring's size: in radii of the robot, and at least in pixels. */
const [RING_RADII, LEAST_PIXELS] = [1.25, 17];
/** Any larger, and the robot would seem to stand in the walls. */
const MOST_ENLARGEMENT = 2;

const ARROW_HEAD = [
  [1.2, 0.5],
  [2, 0],
  [1.2, -0.5],
  [1.35, 0],
] as const;

/** A ring on the ground, which can be found from any distance and through any storey. */
export class Marker {
  readonly group = new Group();
  /** Over 1 if it is so far away that it is drawn larger than life. */
  enlargement = 1;
  private readonly arrow = new Group();
  private readonly material = new MeshBasicMaterial({ side: DoubleSide });
  private readonly ghost = asGhost(new MeshBasicMaterial({ side: DoubleSide }));

  constructor(stage: Stage, radius: () => number, hasPin = false) {
    const { group, arrow, material, ghost } = this;
    // A robot that has arrived has its ring in the very plane of the goal's, which is to stay under it.
    const pull = hasPin ? 0 : -2;
    Object.assign(material, {
      polygonOffset: true,
      polygonOffsetFactor: pull,
      polygonOffsetUnits: pull,
    });
    const meshesOf = (geometry: BufferGeometry): Mesh[] => [
      Object.assign(new Mesh(geometry, ghost), { renderOrder: Order.ghost }),
      Object.assign(new Mesh(geometry, material), { renderOrder: Order.solid }),
    ];
    const head = new Shape(ARROW_HEAD.map(([x, y]) => new Vector2(x, y)));
    const sign = new Group().add(
      ...meshesOf(new RingGeometry(0.84, 1, 40)),
      arrow.add(...meshesOf(new ShapeGeometry(head))),
    );
    if (hasPin) {
      sign.add(
        ...meshesOf(new CircleGeometry(0.22, 16)),
        ...meshesOf(
          new CylinderGeometry(0.06, 0.06, 2.2).rotateX(Math.PI / 2).translate(0, 0, 1.1),
        ),
        ...meshesOf(new SphereGeometry(0.34, 16, 10).translate(0, 0, 2.3)),
      );
    }
    sign.position.z = 0.1;
    group.visible = false;
    stage.scene.add(group.add(sign));
    stage.beforeDrawing(() => {
      const trueSize = RING_RADII * radius();
      this.enlargement = Math.max(
        1,
        (LEAST_PIXELS * stage.metresPerPixel(group.position)) / trueSize,
      );
      sign.scale.setScalar(this.enlargement * trueSize);
    });
  }

  set(colour: string, position: Vec3, orientation: Quaternion, hasHeading: boolean): void {
    this.material.color.set(colour);
    this.ghost.color.set(colour);
    this.group.position.set(...position);
    this.group.quaternion.set(...orientation);
    this.group.visible = true;
    this.arrow.visible = hasHeading;
  }

  hide(): void {
    this.group.visible = false;
  }
}

/** A rover that fits into a cylinder of radius 1 and height 1. */
function roverModel(): Group {
  const part = (geometry: BufferGeometry, color: string): Mesh =>
    Object.assign(new Mesh(geometry, new MeshLambertMaterial({ color })), {
      renderOrder: Order.solid,
    });
  const upright = (radius: number, bottom: number, top: number): BufferGeometry =>
    new CylinderGeometry(radius, radius, top - bottom, 16)
      .rotateX(Math.PI / 2)
      .translate(0, 0, (bottom + top) / 2);
  const wheel = (x: number, y: number): Mesh =>
    part(
      new CylinderGeometry(0.32, 0.32, 0.24, 16).scale(1, 1, 0.45).translate(x, y, 0.144),
      COLOURS.wheel,
    );
  return new Group().add(
    part(new BoxGeometry(1.6, 1, 0.3).translate(0, 0, 0.27), COLOURS.robot),
    part(new BoxGeometry(0.9, 0.76, 0.12).translate(-0.15, 0, 0.48), COLOURS.robot),
    part(upright(0.08, 0.4, 0.86), COLOURS.robot),
    part(upright(0.24, 0.86, 1), COLOURS.wheel),
    ...[-0.45, 0.45].flatMap((x) => [wheel(x, -0.6), wheel(x, 0.6)]),
  );
}

export const robotRadius = ({ map }: Ground): number => map?.outline.robot_radius || USUAL.radius;
export const robotHeight = ({ map }: Ground): number => map?.outline.robot_height || USUAL.height;

export function drawMarkers(stage: Stage, session: Session, ground: Ground): void {
  const robot = new Marker(stage, () => robotRadius(ground));
  const body = roverModel();
  robot.group.add(body);
  stage.beforeDrawing(() => {
    const radius = robotRadius(ground);
    body.scale.set(radius, radius, robotHeight(ground));
    body.scale.multiplyScalar(Math.min(robot.enlargement, MOST_ENLARGEMENT));
  });
  stage.watch(
    () => roughPose(session),
    () => {
      const pose = session.latest("pose")?.pose;
      if (pose) robot.set(COLOURS.robot, pose.position, unitQuaternion(pose.orientation), true);
      else robot.hide();
    },
  );

  const goal = new Marker(stage, () => robotRadius(ground), true);
  stage.watch(
    () => [newestGoal(session), session.latest("path")],
    (event, planned) => {
      // The path's end is on the ground and in the map's frame, which the goal as it was given may not be.
      const end = planned?.id === event?.id ? planned?.path.at(-1) : undefined;
      const given = event?.target_pose;
      const position = end?.position ?? (given && !given.frame ? given.position : undefined);
      if (!event || !position || event.name === "CANCELED") return goal.hide();
      const orientation = given?.orientation && (end?.orientation ?? given.orientation);
      const heading = orientation ? headingOf(unitQuaternion(orientation)) : 0;
      const hasFailed = event.outcome !== undefined && !succeeded(event.outcome);
      goal.set(
        hasFailed ? COLOURS.failure : COLOURS.goal,
        position,
        standingOn(UP, heading),
        orientation != null,
      );
    },
  );
}
