// What users write plugins against; docs/plugins.md explains it. All of it is kept for good.
// Units are metres, radians and seconds, and points are in the map's frame, with z up.

export type Point = readonly [x: number, y: number, z: number];

/** One parameter, in the words of JSON Schema. Without a default it is required. */
export type ParamSchema = { readonly description?: string } & (
  | {
      readonly type: "number" | "integer";
      readonly minimum?: number;
      readonly maximum?: number;
      readonly default?: number;
    }
  | { readonly type: "boolean"; readonly default?: boolean }
  | { readonly type: "string"; readonly enum?: readonly string[]; readonly default?: string }
  | { readonly type: "array"; readonly items: ParamSchema; readonly default?: readonly unknown[] }
);

/** The prepared mesh. Vertices and faces are numbered from 0. */
export interface MeshView {
  readonly vertexCount: number;
  readonly faceCount: number;
  position(vertex: number): Point;
  /** Of length 1. */
  normal(vertex: number): Point;
  /** The vertices that share an edge with it. */
  neighbours(vertex: number): number[];
  /** Its three vertices, anticlockwise as seen from outside. */
  corners(face: number): readonly [number, number, number];
}

export interface CostView {
  cost(vertex: number): number;
  /** Whether it must never be driven on, whatever its cost. */
  isLethal(vertex: number): boolean;
}

export interface Ground {
  readonly position: Point;
  readonly normal: Point;
  /** The corner of its face that weighs most there. */
  readonly vertex: number;
}

/** The mesh with the costs of the default layer, which follow the obstacles. */
export interface MapView extends MeshView, CostView {
  /** On the nearest storey over or under the point; undefined off the map. */
  groundAt(point: Point): Ground | undefined;
  /** Whether the robot may go straight, as seen from above, from one point to the other. */
  canDrive(from: Point, to: Point): boolean;
}

/** The parameters under `robot`. */
export interface RobotView {
  readonly radius: number;
  readonly height: number;
  readonly maxSlope: number;
  readonly maxStep: number;
}

/** A velocity in the robot's frame. What is left out is 0. */
export interface Motion {
  readonly forward?: number;
  readonly left?: number;
  /** Anticlockwise. */
  readonly turn?: number;
}

export interface Goal {
  readonly position: Point;
  /** Undefined if any will do. */
  readonly heading: number | undefined;
}

/** What is known in a control cycle. */
export interface Cycle {
  /** Since `create` was called. */
  readonly elapsed: number;
  readonly position: Point;
  /** The direction that the robot faces as seen from above, anticlockwise from x. */
  readonly heading: number;
  readonly orientation: readonly [x: number, y: number, z: number, w: number];
  /** As measured. */
  readonly velocity: Required<Motion>;
  readonly lastCommand: Required<Motion>;
  /** Points near the robot that its sensors see and the map does not explain. */
  readonly obstacles: readonly Point[];
}

export interface PathCycle extends Cycle {
  /** On the ground, a few centimetres apart. It is another array once the path is replaced. */
  readonly path: readonly Point[];
  /** The index of the last point of the path that the robot has passed. */
  readonly passed: number;
  /** Along the path. */
  readonly distanceLeft: number;
  readonly distanceToPath: number;
  readonly goal: Goal;
}

export interface ControllerCycle extends PathCycle {
  /** How near to the goal the robot must be to have arrived. */
  readonly tolerance: { readonly distance: number; readonly angle: number };
}

/** What `create` is given. */
export interface Setup<Params> {
  readonly params: Params;
  readonly map: MapView;
  readonly robot: RobotView;
}

export interface ControlSetup<Params> extends Setup<Params> {
  /** Between control cycles. */
  readonly period: number;
  readonly robot: RobotView & {
    readonly kinematics: "differential" | "ackermann" | "omnidirectional";
    readonly wheelbase: number;
    readonly maxSteeringAngle: number;
  };
}

// oxlint-disable-next-line typescript/no-explicit-any -- For plugins that do not name their parameters' type
type AnyParams = Readonly<Record<string, any>>;

interface Declared<Kind extends string> {
  readonly kind: Kind;
  /** The name that `type:` gives in a parameter file. */
  readonly type: string;
  readonly params?: Readonly<Record<string, ParamSchema>>;
}

export interface LayerPlugin<Params = AnyParams> extends Declared<"layer"> {
  compute(setup: {
    readonly params: Params;
    readonly mesh: MeshView;
    readonly robot: RobotView;
    /** The layers that its `inputs` name. */
    readonly inputs: readonly (CostView & { readonly weight: number })[];
    /** A vertex attribute of the map file; undefined if there is none of that name. */
    readonly attribute: (name: string) => ((vertex: number) => number[]) | undefined;
  }): {
    /** Each has one entry for each vertex. What is left out is free. */
    readonly costs?: ArrayLike<number>;
    readonly lethal?: ArrayLike<boolean | number>;
    readonly speedLimits?: ArrayLike<number>;
  };
}

export interface PlannerPlugin<Params = AnyParams> extends Declared<"planner"> {
  /** Its function returns the points of a path, or undefined if there is none. */
  create(
    setup: Setup<Params>,
  ): (query: {
    readonly start: Point;
    readonly goal: Goal;
    readonly isCanceled: () => boolean;
  }) => readonly Point[] | undefined;
}

/** Says what holds the robot back. */
export interface Blocked {
  readonly blocked: string;
}

export interface ControllerPlugin<Params = AnyParams> extends Declared<"controller"> {
  create(setup: ControlSetup<Params>): (cycle: ControllerCycle) => Motion | Blocked | "arrived";
}

export interface SupervisorPlugin<Params = AnyParams> extends Declared<"supervisor"> {
  /** Its function ends the path by returning an alarm. */
  create(setup: ControlSetup<Params>): (cycle: PathCycle) => Alarm | undefined;
}

export interface Alarm {
  readonly message: string;
  /** Default: FAILURE. */
  readonly outcome?:
    | "FAILURE"
    | "COLLISION"
    | "OSCILLATION"
    | "ROBOT_STUCK"
    | "MISSED_PATH"
    | "BLOCKED_PATH"
    | "TF_ERROR";
}

export interface AvoiderPlugin<Params = AnyParams> extends Declared<"avoider"> {
  /** Its function returns the controller's command, or another. */
  create(
    setup: ControlSetup<Params>,
  ): (cycle: PathCycle & { readonly command: Required<Motion> }) => Motion | Blocked;
}

export interface RecoveryPlugin<Params = AnyParams> extends Declared<"recovery"> {
  create(setup: ControlSetup<Params>): (cycle: Cycle) => Motion | Blocked | "done";
}

/** A module's default export is one of these, or a list of them. */
export type Plugin =
  | LayerPlugin
  | PlannerPlugin
  | ControllerPlugin
  | SupervisorPlugin
  | AvoiderPlugin
  | RecoveryPlugin;
