// From LiDAR scans to the sensor's pose and a mesh to drive on. docs/mapping.md has the method.
import { compose, IDENTITY, type Pose } from "../geometry/pose.js";
import type { MeshData } from "../mesh/mesh-data.js";
import { Clearing } from "./clearing.js";
import { FacetSurface } from "./facets.js";
import { fuse } from "./fusion.js";
import { meshOf, type Survey } from "./meshing/mesh-of.js";
import { AT_REST, motionOver } from "./rigid.js";
import { newSamples, type Samples } from "./samples.js";
import { Sweep } from "./sweep.js";
import { extendTrack, newTrack, type Track } from "./track.js";
import { Tracker, type Tracked } from "./tracker.js";

export interface Scan {
  /** x, y, z in the sensor's frame. Points that are zero or not finite are dropped. */
  readonly points: ArrayLike<number>;
  /** Seconds, on any clock. */
  readonly stamp: number;
  /** Per point, seconds after the stamp; they may be negative. Without them, nothing is deskewed. */
  readonly times?: ArrayLike<number> | undefined;
  /** The sensor's pose at the stamp by odometry, in any frame. Only its changes are used. */
  readonly odometry?: Pose | undefined;
  /** The sensor's pose at the stamp in the map's frame, in place of registration. */
  readonly pose?: Pose | undefined;
}

export interface Placement extends Omit<Tracked, "isLost"> {
  /** Only a `mapped` scan changes the map. For the others, `pose` is a guess. */
  readonly status: "mapped" | "lost" | "empty";
  /** How many points were zero or not finite. */
  readonly invalid: number;
}

export interface MappingSettings {
  /** Metres. Points that are nearer or further are ignored. */
  readonly minRange: number;
  readonly maxRange: number;
  /** Ground within this distance of the sensor's track counts as seen: the robot's radius. */
  readonly footprint: number;
  /** How far from the track ground that was always hidden under the sensor is taken to be whole. */
  readonly blindReach: number;
  /** The sensor's pose in the map's frame, whose z must point up, at the first scan. */
  readonly start: Pose;
}

export const DEFAULT_MAPPING: MappingSettings = {
  minRange: 0.5,
  maxRange: 100,
  footprint: 0.3,
  blindReach: 3,
  start: IDENTITY,
};

/** A scan with fewer usable points is `empty`. */
export const LEAST_POINTS = 100;

export class ScanMapper {
  private readonly settings: MappingSettings;
  private readonly sweep = new Sweep();
  private samples: Samples;
  private track: Track;
  private tracker = new Tracker();
  private clearing = new Clearing();
  private pose: Pose;
  /** A first scan with point times, until the second tells how fast the sensor was moving. */
  private skewed: Scan | undefined;

  /** It goes on from an `earlier` survey, which it changes; the next scan must be near `start`. */
  constructor(settings: Partial<MappingSettings> = {}, earlier?: Survey) {
    this.settings = { ...DEFAULT_MAPPING, ...settings };
    this.pose = this.settings.start;
    this.samples = earlier?.samples ?? newSamples();
    this.track = earlier ? { ...earlier.track, last: undefined } : newTrack();
  }

  /** Scans must come in the order of their stamps. The result's pose is the sensor's at the stamp. */
  add(scan: Scan): Placement {
    const { sweep, skewed } = this;
    this.load(scan);
    const { invalid } = sweep;
    if (sweep.count < LEAST_POINTS) {
      const pose = scan.pose ?? this.pose;
      return { status: "empty", pose, fitness: 0, agreement: 0, weak: [], invalid };
    }
    const isFirst = this.samples.scan === 0;
    if (skewed) this.startAgain(skewed, scan);
    const known = scan.pose ?? (isFirst ? this.settings.start : undefined);
    const { isLost, ...found } = this.locate(scan, known);
    if (!isLost) this.integrate(found.pose);
    if (isFirst && sweep.duration > 0)
      this.skewed = {
        ...scan,
        points: Float32Array.from(scan.points),
        times: Float32Array.from(scan.times!),
      };
    else if (!isLost) this.skewed = undefined;
    const sinceStamp = motionOver(this.tracker.twist ?? AT_REST, -sweep.middle);
    this.pose = scan.pose ?? compose(found.pose, sinceStamp);
    return { ...found, pose: this.pose, status: isLost ? "lost" : "mapped", invalid };
  }

  /** How many voxels hold a surface, which is what memory grows with. */
  get size(): number {
    return this.samples.end;
  }

  /** All that `meshOf` needs. It is live data: clone it, or post it to another thread, at once. */
  survey(): Survey {
    const { footprint, blindReach } = this.settings;
    return { samples: this.samples, track: this.track, footprint, blindReach };
  }

  /** The navigable mesh so far, with the vertex attribute `variance`. It may have no faces. */
  mesh(): MeshData {
    return meshOf(this.survey());
  }

  private load({ points, times }: Scan): void {
    this.sweep.load(points, times, this.settings.minRange, this.settings.maxRange);
  }

  /** The pose in the middle of the sweep, which is left deskewed. */
  private locate({ stamp, odometry }: Scan, known: Pose | undefined): Tracked {
    const { sweep, tracker } = this;
    if (!known && !tracker.hasStarted) tracker.place(stamp, this.settings.start, odometry);
    if (!known) return tracker.track(sweep, new FacetSurface(this.samples), stamp, odometry);
    tracker.place(stamp, known, odometry);
    const twist = tracker.twist ?? AT_REST;
    sweep.deskew(twist);
    const pose = compose(known, motionOver(twist, sweep.middle));
    return { pose, fitness: 1, agreement: 1, weak: [], isLost: false };
  }

  private integrate(pose: Pose): void {
    const { samples, sweep, clearing } = this;
    samples.scan++;
    fuse(samples, sweep, pose, clearing.look(sweep, pose));
    clearing.clear(samples);
    extendTrack(this.track, pose.position);
  }

  /** Maps the first scan anew, with the motion that leads to the second, which is left loaded. */
  private startAgain(first: Scan, second: Scan): void {
    // Both are skewed alike, so they fit each other as they are.
    this.load({ ...second, times: undefined });
    if (!this.locate(second, second.pose).isLost) {
      const { twist } = this.tracker;
      this.samples = newSamples();
      this.track = newTrack();
      this.clearing = new Clearing();
      this.tracker = new Tracker();
      this.tracker.twist = twist;
      this.load(first);
      this.integrate(this.locate(first, first.pose ?? this.settings.start).pose);
    }
    this.load(second);
  }
}
