import type { Reporter, TestModule } from "vitest/node";
import type { Reason } from "./spanner.js";

/** A test that `runIf` skips has no note. */
const UNSTATED: Reason = "it is about another database";

/** Ends a run with the number of tests that were left out, for each reason. */
export const leftOutReporter: Reporter = {
  onTestRunEnd(modules: readonly TestModule[]) {
    const counts = new Map<string, number>();
    for (const module of modules) {
      // These were not selected, or their suite could not start.
      if (module.project.config.testNamePattern) return;
      if (module.state() === "failed") continue;
      for (const test of module.children.allTests()) {
        const result = test.result();
        if (result.state !== "skipped") continue;
        const reason = result.note ?? UNSTATED;
        counts.set(reason, (counts.get(reason) ?? 0) + 1);
      }
    }
    if (counts.size > 0) console.log("Left out on Spanner, wholly or in part:");
    for (const [reason, count] of [...counts].sort((a, b) => b[1] - a[1]))
      console.log(`${String(count).padStart(5)}  ${reason}`);
  },
};
