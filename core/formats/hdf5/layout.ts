// Names that the reader and the writer share. docs/formats.md describes the layout.
import type { NumberArray } from "../../mesh/mesh-data.js";

export const FORMAT_VERSION = 1;

/** Attributes of the part's group. */
export const VERSION_ATTRIBUTE = "meshpilot_version";
export const CHECKSUMS_ATTRIBUTE = "meshpilot_checksums";

/** Paths inside the part's group. */
export const ORIGIN = "meshpilot/origin";
export const NOTE = "meshpilot/note";
export const ARRAYS = "meshpilot/arrays/";

/** What a part can hold beside its mesh, for meshpilot's own use. */
export interface Extras {
  /** Anything that JSON keeps. */
  readonly note: unknown;
  readonly arrays: ReadonlyMap<string, NumberArray>;
}

/** HDF5 reads a slash as a path and a lone dot as the group itself, and has no empty name. */
export const escapeName = (name: string): string =>
  name.replace(
    /[%/\p{Cc}]|^\.$/gu,
    (sign) => `%${sign.charCodeAt(0).toString(16).padStart(2, "0")}`,
  ) || "%";

export const unescapeName = (name: string): string =>
  name === "%"
    ? ""
    : name.replace(/%([0-9a-f]{2})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
