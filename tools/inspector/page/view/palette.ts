// The colours of the 3D view and its legend.

export const COLOURS = {
  path: "#5fd4ff",
  trail: "#ffab52",
  field: "#a9bfd9",
  graph: "#c09cff",
  avoider: "#ffe14d",
  blocked: "#ef6461",
  obstacles: "#ff5fd2",
  steep: "#7b8698",
  goal: "#4ade80",
  failure: "#f8616a",
  box: "#d9a866",
  robot: "#f4f7fb",
  wheel: "#1b212b",
} as const;

/** From the lowest cost to the highest. It grows lighter, and keeps clear of the red of blocked ground. */
export const RAMP = ["#436185", "#3c8896", "#5fae84", "#b9cf68", "#fbe27a"] as const;
