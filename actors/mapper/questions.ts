// What passes between the mapper actor and its workers.
import type { Cloud } from "../../core/geometry/cloud.js";
import type { Pose } from "../../core/geometry/pose.js";
import type { Finding, LocaliserSettings, Trust } from "../../core/localisation/localiser.js";
import type { Survey } from "../../core/mapping/meshing/mesh-of.js";
import type { Mesh } from "../../core/mesh/mesh.js";
import type { Message } from "../../protocol/topics.js";

export interface Questions {
  localise: { settings: LocaliserSettings; mesh: Mesh; snapDistance: number };
  /** With a survey, it goes on from that. */
  map: { settings: LocaliserSettings; footprint: number; survey: Survey | undefined };
  /** These two need one of those first. */
  scan: { scan: Cloud; guess: Pose; trust: Trust };
  survey: object;
  mesh: { survey: Survey };
}

export interface Answers {
  localise: void;
  map: void;
  scan: Finding;
  /** A copy in shared memory, so that the main thread passes it on at no cost. */
  survey: Survey;
  mesh: Omit<Message<"mesh">, "survey">;
}

export type Question = { [T in keyof Questions]: { type: T } & Questions[T] }[keyof Questions];
