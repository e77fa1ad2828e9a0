// The package export `meshpilot/mesh`.
export type { Vec3 } from "../../geometry/vec3.js";
export type { Attribute, MeshData } from "../mesh-data.js";
export type { PropertyType } from "./columns.js";
export { EditableMesh } from "./editable-mesh.js";
export type { Edge, Face, HalfEdge, HandleMaps, Vertex } from "./handles.js";
export { MeshError } from "./mesh-error.js";
export type { Property } from "./properties.js";
