export const SETTINGS = {
  controller_frequency: 20,
  controller_patience: 5,
  controller_max_retries: -1,
  force_stop_on_cancel: false,
  recovery_patience: 15,
  tf_timeout: 3,
};

const command = { linear: [1, 0, 0], angular: [0, 0, 0] };

export const CYCLES = {
  command: { kind: "command", outcome: 0, message: "Driving.", command },
  arrived: { kind: "arrived", outcome: 0, message: "Arrived." },
  failed: { kind: "failed", outcome: 108, message: "Off the path." },
  blocked: { kind: "failed", outcome: 110, message: "A box is in the way." },
  late: { kind: "late", outcome: 102, message: "Out of date." },
  unanswered: { kind: "unanswered", outcome: 103, message: "No answer." },
  planRefused: { kind: "planRefused", outcome: 111, message: "Off the map." },
  noPose: { kind: "noPose", outcome: 112, message: "No pose." },
  alarm: { kind: "alarm", outcome: 106, message: "Stuck." },
};

const path = [{ position: [0, 0, 0] }, { position: [1, 0, 0] }];

export const pathJob = (job: string, controller = "usual") => ({
  action: "exe_path",
  job,
  controller,
  path,
  dist_tolerance: 0.1,
  angle_tolerance: 0.1,
});

export const recoveryJob = (job: string) => ({ action: "recovery", job, behavior: "wait" });

export const FOUND = { outcome: 0, message: "Found.", plan: { path, cost: 1 } };

export const ending = (outcome: number) => ({ outcome, message: `Ended with ${outcome}.` });
