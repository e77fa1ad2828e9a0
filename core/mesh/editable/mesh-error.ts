/** An illegal edit, a stale handle or a bad value. The mesh is as it was before the call. */
export class MeshError extends Error {
  override readonly name = "MeshError";
}
