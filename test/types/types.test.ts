import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { expect, it } from "vitest";

const TSC = createRequire(import.meta.url).resolve("typescript/bin/tsc");

// The runtime's own suites are among the files, so every query that they run is also shown to need no cast.
it("infers results, and refuses wrong programs", () => {
  const { stdout, status } = spawnSync(
    process.execPath,
    [TSC, "--project", import.meta.dirname],
    { encoding: "utf8" },
  );
  expect(stdout).toBe("");
  expect(status).toBe(0);
});
