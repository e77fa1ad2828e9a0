// Imports users' modules and tells what they declare, so that a main thread need not run their code.
import { parentPort, workerData } from "node:worker_threads";
import { declarationsOf } from "../core/plugins/declaration.js";
import { explainThrown, importDefault } from "../core/plugins/modules.js";

const { file, digest } = workerData as { file: string; digest: string };

// With a listener, a module that waits for ever meets the time limit and does not just end.
parentPort!.on("message", () => {});
parentPort!.postMessage(
  await importDefault(file, digest)
    .then(declarationsOf)
    .catch((error: unknown) => explainThrown(error, file)),
);
