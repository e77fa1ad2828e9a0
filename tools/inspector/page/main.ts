import { createShell } from "./shell.js";

createShell();
