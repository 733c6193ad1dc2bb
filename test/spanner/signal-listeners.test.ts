import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";

// The client adds its listeners once, so this needs a process that has not loaded it.
const PROGRAM = `
  import { withoutSignalListeners } from "./runtime/driver/spanner/signal-listeners.ts";
  const names = () => ["SIGINT", "SIGTERM"].map((signal) => process.listeners(signal).map(({ name }) => name));
  const during = await withoutSignalListeners(async () => {
    process.on("SIGINT", function own() {});
    await import("@google-cloud/spanner");
    return names();
  });
  console.log(JSON.stringify({ during, after: names() }));`;

it("removes the client's signal listeners, and keeps one that the application adds meanwhile", () => {
  const args = ["--import", "tsx", "--input-type=module", "-e", PROGRAM];
  const output = execFileSync(process.execPath, args, { encoding: "utf8" });
  expect(JSON.parse(output)).toEqual({
    during: [["own", ""], [""]],
    after: [["own"], []],
  });
});
