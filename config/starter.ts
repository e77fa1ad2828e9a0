// The parameter file that `meshpilot init` writes.
import type { Kinematics } from "../core/control/kinematics.js";

export interface Robot {
  readonly kinematics: Kinematics["kind"];
  readonly radius: number;
  readonly height: number;
  readonly wheelbase: number;
  readonly speed: number;
}

const rounded = (value: number): number => Number(value.toFixed(2));

const steering = ({ wheelbase }: Robot): string => `
  wheelbase: ${wheelbase}
  max_steering_angle: 0.6`;

const carController = ({ speed }: Robot): string => `\
# A car cannot turn on the spot, so it needs a controller that knows its turning circle.
controllers: [mppi]
mppi:
  type: mesh_mppi/BicycleMPC
  kinematics:
    linear_velocity_max: ${speed}
    linear_velocity_min: ${-Math.min(speed, 0.3)} # In reverse. With 0 it needs room for a loop.`;

const turningController = ({ speed }: Robot): string => `\
controllers: [mesh_controller]
mesh_controller:
  type: mesh_controller/MeshController
  max_lin_velocity: ${speed}
  max_ang_velocity: 0.5`;

/** `map` is as the file should name it. */
export function starterFile(robot: Robot, map: string | undefined): string {
  const { kinematics, radius, height } = robot;
  const isCar = kinematics === "ackermann";
  return `\
# meshpilot's parameters, in metres, seconds and radians. \`meshpilot check\` shows all the others.
robot:
  kinematics: ${kinematics}${isCar ? steering(robot) : ""}
  radius: ${radius} # From the middle of ${isCar ? "the rear axle" : "its turn"} to its furthest corner, and some room.
  height: ${height} # The headroom that it needs.
  max_slope: 0.6 # The steepest ground that it can drive on,
  max_step: 0.08 # and the highest step.

mesh_map:
  mesh_file: ${JSON.stringify(map ?? "")} # ${map ? "A relative path starts from this file." : "Your map. Empty: the built-in world."}

${isCar ? carController(robot) : turningController(robot)}

robot_link:
  # With [], the robot drives without a sensor, and sees nothing that is not in the map.
  sensors:
    - frame: lidar # The frame and the topic that the driver's clouds name.
      topic: points
      position: [0, 0, ${rounded(0.6 * height)}] # On the robot: forwards, to the left, up.
      required: true # The robot does not move while this sensor is silent.
`;
}
