// Reads a route graph from Nav2's GeoJSON. docs/routes.md has the format.
import * as Result from "effect/Result";
import { explainFileError, readFileStart, readFileUpTo, toUtf8 } from "../formats/files.js";
import { GraphError } from "./errors.js";
import { FeatureList, isObject, refuse } from "./features.js";
import { buildGraph, listSome, type GraphColumns, type RouteGraph } from "./graph.js";
import { BLANK, NoteWriter, type GraphOperation, type Metadata } from "./notes.js";

const MAX_FILE_BYTES = 2_000_000_000;
const MAX_NODES = 4_000_000;
const MAX_EDGES = 16_000_000;
const MAX_ID = 2 ** 32 - 1;
const MAX_COORDINATE = 1e9;
export const MAX_COST = 1e15;

export interface LoadedGraph {
  readonly graph: RouteGraph;
  readonly warnings: readonly string[];
}

export const cannotLoad = (file: string, cause: string): GraphError =>
  new GraphError({ message: `Cannot load the route graph ${file}: ${cause}.` });

/** Every node must be in `frame`. */
export const readGraph = (file: string, frame: string): Result.Result<LoadedGraph, GraphError> =>
  Result.try({
    try() {
      readFileStart(file, 0); // Refuses a pipe or a device, which may never end.
      return parseGraph(readFileUpTo(file, MAX_FILE_BYTES), frame);
    },
    catch: (error) => cannotLoad(file, explainFileError(error)),
  });

/** Throws a GraphError. */
export function parseGraph(source: Buffer, frame: string): LoadedGraph {
  return new GraphReader(new FeatureList(toUtf8(source)), frame).read();
}

type Properties = Record<string, unknown>;

const show = (value: unknown): string =>
  typeof value === "number" ? String(value) : (JSON.stringify(value)?.slice(0, 60) ?? "nothing");

/** ROS 1 writes frames with a leading slash. */
const bare = (frame: string): string => frame.replace(/^\//, "");

const isFinite = (value: unknown): boolean =>
  typeof value === "object" && value !== null
    ? Object.values(value).every(isFinite)
    : value !== Infinity && value !== -Infinity;

class GraphReader {
  private readonly columns: GraphColumns = {
    nodeIds: [],
    positions: [],
    hasHeight: [],
    nodeNotes: [],
    edgeIds: [],
    starts: [],
    ends: [],
    costs: [],
    isFixed: [],
    edgeNotes: [],
  };
  private readonly notes = new NoteWriter();
  private readonly nodes = new Map<number, number>();
  /** Per edge, its place among the features. */
  private readonly edgeFeatures: number[] = [];
  /** The ids or places that each warning is about, by its text. */
  private readonly concerns = new Map<string, Set<number>>();
  /** The feature being read. */
  private index = 0;
  private kind = "";
  private id: number | undefined;

  constructor(
    private readonly features: FeatureList,
    private readonly frame: string,
  ) {}

  read(): LoadedGraph {
    for (; this.index < this.features.length; this.index++) this.readFeature();
    if (this.nodes.size === 0) refuse("it has no node (a Point feature)");
    if (this.edgeFeatures.length === 0) refuse("it has no edge (a LineString feature)");
    this.linkEdges();
    const graph = buildGraph(this.columns, this.notes.finish());
    const { edgeIds, edgesById } = graph;
    for (let i = 1; i < graph.edgeCount; i++) {
      const id = edgeIds[edgesById[i]!]!;
      if (id !== edgeIds[edgesById[i - 1]!]) continue;
      this.warn("These edge ids are repeated, and each stands for all of its edges", id);
    }
    const warnings = [...this.concerns].map(([text, ids]) => `${text}: ${listSome([...ids])}.`);
    return { graph, warnings };
  }

  private readFeature(): void {
    this.id = undefined;
    const feature = this.features.at(this.index);
    if (!isObject(feature)) return this.fail(`expected a GeoJSON Feature, got ${show(feature)}`);
    const geometry = isObject(feature.geometry) ? feature.geometry : {};
    const properties = isObject(feature.properties) ? feature.properties : {};
    if (geometry.type === "Point") return this.readNode(properties, geometry.coordinates);
    if (geometry.type === "LineString" || geometry.type === "MultiLineString") {
      return this.readEdge(properties);
    }
    this.warn("Skipped, as neither a point nor a line, are the features at index", this.index);
  }

  private readNode(properties: Properties, coordinates: unknown): void {
    this.kind = "node";
    const id = (this.id = this.readId(properties, "id"));
    const isInRange = (value: unknown): boolean =>
      typeof value === "number" && Math.abs(value) <= MAX_COORDINATE;
    if (!Array.isArray(coordinates) || coordinates.length < 2 || !coordinates.every(isInRange)) {
      this.expected("coordinates", `[x, y] or [x, y, z], each within ±1e9 m`, coordinates);
    }
    const frame = properties.frame ?? "";
    if (frame !== "" && (typeof frame !== "string" || bare(frame) !== bare(this.frame))) {
      this.expected("frame", `${show(this.frame)}, the route_frame`, frame);
    }
    if (this.nodes.has(id)) this.warn("These node ids are repeated, and the last one counts", id);
    else this.nodes.set(id, this.nodes.size);
    if (this.nodes.size > MAX_NODES) refuse(`it has over ${MAX_NODES} nodes`);

    const node = this.nodes.get(id)!;
    const { nodeIds, positions, hasHeight, nodeNotes } = this.columns;
    nodeIds[node] = id;
    for (let axis = 0; axis < 3; axis++) positions[3 * node + axis] = coordinates[axis] ?? 0;
    hasHeight[node] = Number(coordinates.length > 2);
    nodeNotes[node] = this.readNote(properties);
  }

  private readEdge(properties: Properties): void {
    this.kind = "edge";
    const id = (this.id = this.readId(properties, "id"));
    const cost = properties.cost ?? 0;
    if (typeof cost !== "number" || !(cost >= 0 && cost <= MAX_COST)) {
      this.expected("cost", "a number that is not negative, up to 1e15", cost);
    }
    const overridable = properties.overridable ?? true;
    if (typeof overridable !== "boolean")
      this.expected("overridable", "true or false", overridable);
    if (!overridable && cost === 0) {
      this.warn("These edges are not overridable and have no cost, so a route over them fails", id);
    }
    if (this.edgeFeatures.push(this.index) > MAX_EDGES) refuse(`it has over ${MAX_EDGES} edges`);
    const { columns } = this;
    columns.edgeIds.push(id);
    // Ids for now: an edge may come before its nodes.
    columns.starts.push(this.readId(properties, "startid"));
    columns.ends.push(this.readId(properties, "endid"));
    columns.costs.push(cost);
    columns.isFixed.push(Number(!overridable));
    columns.edgeNotes.push(this.readNote(properties));
  }

  private linkEdges(): void {
    const { edgeIds, starts, ends } = this.columns;
    const node = (key: string, id: number): number =>
      this.nodes.get(id) ?? this.fail(`${key} is ${id}, and there is no such node`);
    this.kind = "edge";
    for (let edge = 0; edge < edgeIds.length; edge++) {
      this.index = this.edgeFeatures[edge]!;
      this.id = edgeIds[edge];
      starts[edge] = node("startid", starts[edge]!);
      ends[edge] = node("endid", ends[edge]!);
    }
  }

  private readId(properties: Properties, key: string): number {
    const id = properties[key];
    if (typeof id === "number" && Number.isInteger(id) && id >= 0 && id <= MAX_ID) return id;
    return this.expected(`properties.${key}`, `a whole number from 0 to ${MAX_ID}`, id);
  }

  private readNote({ metadata, operations }: Properties): number {
    if (metadata == null && operations == null) return BLANK;
    if (typeof (operations ?? []) !== "object") {
      this.expected("operations", "an object or a list", operations);
    }
    return this.notes.add({
      metadata: this.readMetadata(metadata),
      operations: Object.values(operations ?? []).map((each) => this.readOperation(each)),
    });
  }

  private readMetadata(metadata: unknown): Metadata {
    if (metadata == null) return {};
    if (!isObject(metadata)) return this.expected("metadata", "an object", metadata);
    return isFinite(metadata) ? metadata : this.fail("a number in its metadata is too large");
  }

  private readOperation(operation: unknown): GraphOperation {
    if (!isObject(operation) || typeof operation.type !== "string") {
      return this.expected("operations", "each to be an object with a type", operation);
    }
    const word = operation.trigger;
    const trigger = word === "ON_ENTER" || word === "ON_EXIT" ? word : "NODE";
    if ((trigger === "NODE") !== (this.kind === "node")) {
      const fitting = this.kind === "node" ? "NODE" : "ON_ENTER or ON_EXIT";
      const text = `These ${this.kind}s have an operation that never runs, as its trigger is not ${fitting}`;
      this.warn(text, this.id!);
    }
    return { type: operation.type, trigger, metadata: this.readMetadata(operation.metadata) };
  }

  private warn(text: string, about: number): void {
    this.concerns.set(text, (this.concerns.get(text) ?? new Set<number>()).add(about));
  }

  private expected(key: string, what: string, value: unknown): never {
    this.fail(`${key}: expected ${what}, got ${show(value)}`);
  }

  private fail(problem: string): never {
    const place = this.features.name(this.index);
    refuse(`${this.id === undefined ? place : `${this.kind} ${this.id} (${place})`}: ${problem}`);
  }
}
