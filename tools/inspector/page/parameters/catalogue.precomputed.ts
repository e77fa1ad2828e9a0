import manual from "../../../../docs/parameters.md" with { type: "text" };
import { catalogueOf, type Catalogue } from "./catalogue.js";

export const CATALOGUE: Catalogue = catalogueOf(manual);
