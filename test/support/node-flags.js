// Most threads in tests live for a second or two, and Node 20 spends a third of their start on
// optimising code that will not run again. Later versions do not have this flag.
export const NODE_FLAGS = process.version.startsWith("v20.") ? ["--interrupt-budget=600000"] : [];
