import { flatten, unflatten } from "../../core/flatten.js";
import { bytesOf } from "../../core/formats/scalars.js";
import { compose, headingOf, IDENTITY, standingOn } from "../../core/geometry/pose.js";
import { UP } from "../../core/geometry/vec3.js";
import { Localiser, type Finding } from "../../core/localisation/localiser.js";
import { MeshSurface } from "../../core/localisation/mesh-surface.js";
import { FacetSurface } from "../../core/mapping/facets.js";
import { meshOf, type Survey } from "../../core/mapping/meshing/mesh-of.js";
import { ScanMapper } from "../../core/mapping/scan-mapper.js";
import { groundAt } from "../../core/mesh/locate.js";
import type { NumberArray } from "../../core/mesh/mesh-data.js";
import { normalOf } from "../../core/mesh/mesh.js";
import { sharedCopy } from "../../core/shared-array.js";
import { answerWith, giveWay } from "../runtime/worker.js";
import type { Answers, Question, Questions } from "./questions.js";

type Locate = (question: Questions["scan"]) => Finding;

/** Steeper faces are not what a robot stands on, but the noise of a scanned map. */
const LEAST_UPWARD = 0.7;

function localising({ settings, mesh, snapDistance }: Questions["localise"]): Locate {
  const localiser = new Localiser(settings);
  const surface = new MeshSurface(mesh);
  return ({ scan, guess, trust }) => {
    const ground = trust !== "tracked" && groundAt(mesh, guess.position, snapDistance);
    if (!ground) return localiser.locate(scan, surface, guess, trust);
    const normal = normalOf(mesh, ground.face);
    const up = normal[2] > LEAST_UPWARD ? normal : UP;
    const orientation = standingOn(up, headingOf(guess.orientation));
    return localiser.locate(scan, surface, { position: ground.position, orientation }, trust);
  };
}

function mapping(mapper: ScanMapper, { settings }: Questions["map"]): Locate {
  const localiser = new Localiser(settings);
  return ({ scan, guess, trust }) => {
    const { samples } = mapper.survey();
    const surface = samples.scan > 0 ? new FacetSurface(samples) : undefined;
    const finding = localiser.locate(scan, surface, guess, trust);
    if (finding.kind !== "fit") return finding;
    const pose = compose(finding.pose, { ...IDENTITY, position: scan.sensor });
    mapper.add({ points: scan.points, stamp: samples.scan, pose });
    return finding;
  };
}

function copyOf(survey: Survey, copy: (array: NumberArray) => NumberArray): Survey {
  const { skeleton, arrays } = flatten(survey);
  return unflatten({ skeleton, arrays: arrays.map(copy) }) as Survey;
}

function packedMeshOf(survey: Survey): Answers["mesh"] {
  const { positions, faces, vertexAttributes } = meshOf(survey);
  const variance = new Float32Array(vertexAttributes.get("variance")!.values);
  return { positions: bytesOf(positions), faces: bytesOf(faces), variance: bytesOf(variance) };
}

let locate: Locate;
let mapper: ScanMapper;
let hasGivenWay = false;

answerWith((question: Question): unknown => {
  switch (question.type) {
    case "localise":
      return void (locate = localising(question));
    case "map": {
      const { settings, footprint, survey } = question;
      const own = survey && copyOf(survey, (array) => array.slice());
      mapper = new ScanMapper({ ...settings, footprint }, own);
      return void (locate = mapping(mapper, question));
    }
    case "scan":
      return locate(question);
    case "survey":
      return copyOf(mapper.survey(), (array) =>
        sharedCopy(array.constructor as typeof Float64Array, array),
      );
    case "mesh":
      // Only the thread that meshes: the robot stops if the other is late.
      if (!hasGivenWay) giveWay();
      hasGivenWay = true;
      return packedMeshOf(question.survey);
  }
});
