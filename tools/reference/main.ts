// `npm run reference`
import { writeFileSync } from "node:fs";
import { protocolReference, REFERENCE_FILE } from "./page.js";

writeFileSync(REFERENCE_FILE, protocolReference());
