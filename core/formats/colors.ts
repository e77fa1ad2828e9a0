import type { Attribute, Attributes } from "../mesh/mesh-data.js";
import { NumberList } from "./number-list.js";

/** Scales to bytes. Floats run to 1 and 16-bit integers to 65535, unless the values say 255. */
export function toColors({ width, values }: Attribute): Attribute {
  if (values instanceof Uint8Array) return { width, values };
  let most = 0;
  for (let i = 0; i < values.length; i++) if (values[i]! > most) most = values[i]!;
  const isFloat = values instanceof Float32Array || values instanceof Float64Array;
  // Rounding and lighting push some floats a little past 1.
  const full = isFloat && most < 2 ? 1 : most > 255 ? 65535 : 255;
  return scaleColors({ width, values }, full);
}

/** NaN, for a value that is missing, becomes white or opaque. */
export function scaleColors({ width, values }: Attribute, full: number): Attribute {
  const bytes = new Uint8ClampedArray(values.length);
  for (let i = 0; i < values.length; i++)
    bytes[i] = Number.isNaN(values[i]) ? 255 : (255 * values[i]!) / full;
  return { width, values: new Uint8Array(bytes.buffer) };
}

export const hasTransparency = ({ width, values }: Attribute): boolean =>
  width === 4 && values.some((value, at) => at % 4 === 3 && value !== 255);

/** Drops alpha, or adds an opaque one. */
export function withChannels(colors: Attribute, width: 3 | 4): Attribute {
  if (colors.width === width) return colors;
  const count = colors.values.length / colors.width;
  const values = new Uint8Array(width * count).fill(255);
  for (let row = 0; row < count; row++) {
    for (let i = 0; i < 3; i++) values[width * row + i] = colors.values[colors.width * row + i]!;
  }
  return { width, values };
}

/** For formats that store an alpha whether or not there was one. */
export const withoutOpaqueAlpha = (colors: Attribute): Attribute =>
  hasTransparency(colors) ? colors : withChannels(colors, 3);

/** For text formats, in which any row may have a colour or not. */
export class ColorList {
  private readonly values = new NumberList(Float32Array);

  /** Rows must come in order. Anything but three or four numbers is no colour. */
  set(row: number, color: readonly number[]): void {
    if (color.length !== 3 && color.length !== 4) return;
    this.padTo(row);
    for (let i = 0; i < 4; i++) this.values.push(color[i] ?? NaN);
  }

  /** Empty if no row had a colour. */
  toAttributes(rows: number): Attributes {
    if (this.values.length === 0) return new Map();
    this.padTo(rows);
    const colors = toColors({ width: 4, values: this.values.toArray() });
    return new Map([["colors", withoutOpaqueAlpha(colors)]]);
  }

  private padTo(rows: number): void {
    while (this.values.length < 4 * rows) this.values.push(NaN);
  }
}
