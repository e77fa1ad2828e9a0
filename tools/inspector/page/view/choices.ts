/** What the user has chosen to see. Whoever changes it asks the stage for a frame. */
export class Choices {
  /** None, or one that the map does not have: the default layer. */
  layer: string | undefined;
  readonly shows = {
    blocked: true,
    obstacles: true,
    path: true,
    trail: true,
    avoider: true,
    graph: true,
    // This one makes the planner work.
    field: false,
    edges: false,
  };
}

export type Overlay = keyof Choices["shows"];
