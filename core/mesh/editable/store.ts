import { Table } from "./columns.js";
import { Links } from "./links.js";

/** All that an editable mesh holds. */
export class Store {
  links = new Links();
  readonly mesh = new Table();
  readonly vertices = new Table();
  readonly halfEdges = new Table();
  readonly edges = new Table();
  readonly faces = new Table();
}
