/** Asks tsserver for completions, as an editor does. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { median, ROOT } from "./measure.js";

interface Response {
  request_seq?: number;
  body?: { entries?: unknown[] };
}

/** Milliseconds for the first completion and, as a median, for one after each later edit. */
export async function completionTimes(
  file: string,
  lines: readonly string[],
): Promise<{ opening: number; completion: number }> {
  const server = fork(
    join(ROOT, "node_modules/typescript/lib/tsserver.js"),
    ["--useNodeIpc", "--disableAutomaticTypingAcquisition"],
    { execArgv: [] },
  );
  let seq = 0;
  const send = (command: string, args: object): boolean =>
    server.send({ seq: ++seq, type: "request", command, arguments: args });
  const text = readFileSync(file, "utf8");
  const times: number[] = [];
  for (const line of [lines[0]!, ...lines, ...lines]) {
    const start = performance.now();
    send("open", { file, fileContent: text + line });
    send("completionInfo", {
      file,
      line: text.split("\n").length,
      offset: line.length + 1,
    });
    let response: Response;
    do [response] = await once(server, "message");
    while (response.request_seq !== seq);
    if (!response.body?.entries?.length)
      throw new Error(`tsserver has no completions after ${line}`);
    times.push(performance.now() - start);
  }
  server.kill();
  return { opening: times[0]!, completion: median(times.slice(1)) };
}
