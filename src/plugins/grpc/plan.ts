/** Which files `grpc/` holds. */
import path from "node:path";
import { planFile, planTextFile } from "../../emit/plan.js";
import { resolveApi } from "../api/resolve.js";
import type { PlanInput, PluginPlan } from "../output-plugin.js";
import { BUF_CONFIG } from "./buf-config.js";
import { checkNumbers } from "./check-numbers.js";
import { describeGrpc } from "./describe.js";
import { printProto } from "./print-proto.js";
import { recordToExtend } from "./record.js";

const PROTO = "grpc/api.proto";

export function planGrpc(input: PlanInput): PluginPlan {
  const { model, settings, warn } = input;
  const api = resolveApi(model, settings.api, warn);
  const record = recordToExtend(input.recorded, input.recordedHere);
  const packageName = settings.grpcPackage ?? "api.v1";
  const grpc = describeGrpc(model, api, packageName, record);
  checkNumbers(record, path.join(input.out, PROTO));
  const index = planFile(
    "grpc/index.ts",
    [model.importExtension, api, grpc],
    async () => (await import("./index-file.js")).indexFile(model, api, grpc),
  );
  return {
    files: [
      index,
      planTextFile(PROTO, printProto(grpc.file)),
      planTextFile("grpc/buf.yaml", BUF_CONFIG),
    ],
    record,
    counts: { "gRPC service": grpc.file.services.length },
  };
}
