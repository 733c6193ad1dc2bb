#!/usr/bin/env node
import { ownVersion } from "../config/manifests.js";
import { runProgram } from "./program.js";

// `qsgen inspect | head` closes the pipe early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

void runProgram(process.argv.slice(2), ownVersion()).then((status) => {
  process.exitCode = status;
});
