import { renameSync, statSync } from "node:fs";
import { extname } from "node:path";
import * as Effect from "effect/Effect";
import { loadHdf5 } from "../formats/hdf5/library.js";
import { readMesh } from "../formats/read-geometry.js";
import { placeUpright } from "../formats/upright.js";
import { MapError } from "../map-error.js";
import { withoutAttributes, type MeshData } from "../mesh/mesh-data.js";
import type { NavigationMap } from "../navigation-map.js";
import { withRoomForObstacles } from "../obstacles/live-map.js";
import { importModulesOf } from "../plugins/modules.js";
import { builtInWorld } from "../simulation/world.js";
import { addLayers, prepareGround } from "./build.js";
import {
  digestOfFile,
  digestOfMesh,
  groundFingerprint,
  layerFingerprints,
} from "./fingerprints.js";
import type { LoadProgress, MapSettings } from "./settings.js";
import { isSameFile, readWorkingFile, writeWorkingFile } from "./working-file.js";
import type { Derived, StoredLayer } from "./working-file.js";

export interface LoadedMap {
  readonly map: NavigationMap;
  /** What a working file would hold. */
  readonly derived: Derived;
  /** What came from the working file. */
  readonly isGroundReused: boolean;
  readonly reusedLayers: readonly string[];
  readonly warnings: readonly string[];
}

/** How much of a typical load is done when each stage begins. */
const BEGINS = { reading: 0, preparing: 0.1, layers: 0.55, saving: 0.85 };

/**
 * `known` is from an earlier load of the same source, which is then not read unless it must be.
 * `given` is a source that is in memory: no file is then read or written.
 */
export function loadMap(
  settings: MapSettings,
  onProgress: (progress: LoadProgress) => void = () => {},
  known?: Derived,
  given?: MeshData,
): Effect.Effect<LoadedMap, MapError> {
  const report: Report = (stage, fraction) => onProgress({ stage, fraction });
  const source = new Source(settings, report, given);
  return Effect.tryPromise({
    try: () =>
      load(given ? { ...settings, workingFile: undefined } : settings, source, report, known),
    catch: (error) => {
      const message = `Cannot load the map ${source.name}: ${(error as Error).message}.`;
      return new MapError({ message });
    },
  });
}

type Report = (stage: string, fraction: number) => void;

async function load(
  settings: MapSettings,
  source: Source,
  report: Report,
  known?: Derived,
): Promise<LoadedMap> {
  const { workingFile: wanted, workingPart } = settings;
  const warnings: string[] = [];
  const workingFile =
    wanted !== undefined && !isSameFile(wanted, settings.file) ? wanted : undefined;
  if (workingFile !== wanted) {
    warnings.push(
      `The working file ${wanted} is the map's own file, which is never changed; nothing is kept.`,
    );
  }

  if (workingFile) void loadHdf5().catch(() => {}); // It compiles while the source is read.
  const sourceDigest =
    known && groundFingerprint(known.sourceDigest, settings) === known.fingerprint
      ? known.sourceDigest
      : await source.digest();
  const fingerprint = groundFingerprint(sourceDigest, settings);
  let stored = known?.fingerprint === fingerprint ? known : undefined;
  let isDamaged = false;
  try {
    if (workingFile) stored ??= await readWorkingFile(workingFile, workingPart, fingerprint);
  } catch (error) {
    isDamaged = true;
    warnings.push(`The working file ${workingFile} is made anew: ${(error as Error).message}.`);
  }
  const ground = stored?.ground ?? (await source.prepare());
  await importModulesOf(settings.layers);
  const { map, layers, reused } = withLayers(
    { sourceDigest, fingerprint, ground, layers: stored?.layers ?? [] },
    settings,
    report,
  );
  const derived = { sourceDigest, fingerprint, ground, layers };

  const listOf = (all: readonly StoredLayer[]): string =>
    JSON.stringify(all.map((each) => [each.name, each.fingerprint]));
  if (workingFile !== undefined && !(stored && listOf(stored.layers) === listOf(layers))) {
    report("writing the working file", BEGINS.saving);
    const write = (): Promise<void> => writeWorkingFile(workingFile, settings, derived);
    await write()
      .catch((error: unknown) => {
        if (!isDamaged || !statSync(workingFile).isFile()) throw error;
        // It may have other parts, which could not be copied.
        renameSync(workingFile, `${workingFile}.damaged`);
        warnings.push(`The old working file is now ${workingFile}.damaged.`);
        return write();
      })
      .catch((error: Error) =>
        warnings.push(`Cannot write the working file ${workingFile}: ${error.message}.`),
      );
  }
  report("done", 1);
  warnings.push(
    ...ground.warnings.map((clause) => `The map ${source.name}: ${clause}.`),
    ...layers.flatMap((layer) => layer.warnings),
  );
  return {
    map: withRoomForObstacles(map, settings),
    derived,
    isGroundReused: stored !== undefined,
    reusedLayers: reused,
    warnings,
  };
}

/** The map's file, which is read only if it has to be. */
class Source {
  private reading: Promise<{ data: MeshData; warnings: string[] }> | undefined;

  constructor(
    private readonly settings: MapSettings,
    private readonly report: Report,
    private readonly given: MeshData | undefined,
  ) {}

  get name(): string {
    return this.given ? "(being made)" : (this.settings.file ?? "(built in)");
  }

  async digest(): Promise<string> {
    if (this.given) return digestOfMesh(this.given);
    const { file } = this.settings;
    // A glTF file may name others. A file that cannot be read gets its message from the reader.
    const standsAlone = file !== undefined && !/^\.gl(tf|b)$/i.test(extname(file));
    const ofFile = standsAlone ? await digestOfFile(file).catch(() => undefined) : undefined;
    return ofFile ?? digestOfMesh((await this.read()).data);
  }

  async prepare(): Promise<Derived["ground"]> {
    const { data, warnings } = await this.read();
    this.reading = undefined;
    this.report("preparing", BEGINS.preparing);
    const prepared = prepareGround(data, this.settings);
    return { ...prepared, warnings: [...warnings, ...prepared.warnings] };
  }

  private read(): Promise<{ data: MeshData; warnings: string[] }> {
    const { file, part } = this.settings;
    const onProgress = (fraction: number): void =>
      this.report("reading", BEGINS.preparing * fraction);
    const read = async (): Promise<{ data: MeshData; warnings: string[] }> => {
      if (this.given) return { data: this.given, warnings: [] };
      if (file === undefined) return { data: withoutAttributes(builtInWorld()), warnings: [] };
      const mesh = await readMesh(file, { part, onProgress });
      const { data, warnings } = placeUpright(mesh, this.settings);
      return { data, warnings: [...mesh.warnings, ...warnings] };
    };
    return (this.reading ??= read());
  }
}

/** Takes each layer from those of `known` if its fingerprint is there, and else computes it. */
function withLayers(
  known: Derived,
  settings: MapSettings,
  report: Report,
): { map: NavigationMap; layers: StoredLayer[]; reused: string[] } {
  const fingerprints = layerFingerprints(known.fingerprint, settings);
  const layers: StoredLayer[] = [];
  const reused: string[] = [];
  const newWarnings: string[] = [];
  const map = addLayers(known.ground, settings, {
    warn: (message) => newWarnings.push(message),
    obtain({ name, type }, compute) {
      const share = layers.length / settings.layers.length;
      report(`layer ${name}`, BEGINS.layers + share * (BEGINS.saving - BEGINS.layers));
      const fingerprint = fingerprints.get(name)!;
      const stored = known.layers.find((layer) => layer.fingerprint === fingerprint);
      if (stored) reused.push(name);
      const values = stored?.values ?? compute();
      layers.push({
        name,
        type,
        fingerprint,
        values,
        warnings: stored?.warnings ?? newWarnings.splice(0),
      });
      return values;
    },
  });
  return { map, layers, reused };
}
