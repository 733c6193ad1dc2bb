#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { runProgram } from "./program.js";

/** This file lies at different depths in the sources and in the package. */
function versionAbove(folder: URL): string {
  try {
    const text = readFileSync(new URL("package.json", folder), "utf8");
    const { version } = JSON.parse(text) as { version?: string };
    if (version) return version;
  } catch {
    // Not here; look further up.
  }
  const parent = new URL("..", folder);
  return parent.href === folder.href ? "unknown" : versionAbove(parent);
}

// `qsgen inspect | head` closes the pipe early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const version = versionAbove(new URL(".", import.meta.url));
void runProgram(process.argv.slice(2), version).then((status) => {
  process.exitCode = status;
});
