#!/usr/bin/env node

// `qsgen inspect | head` closes the pipe early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

// The build would join static imports into this file, and whatever then needed them would run the command.
void Promise.all([import("./program.js"), import("../config/manifests.js")])
  .then(([{ runProgram }, { ownVersion }]) =>
    runProgram(process.argv.slice(2), ownVersion()),
  )
  .then((status) => {
    process.exitCode = status;
  });
