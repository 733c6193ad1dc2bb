import type { OutputPlugin } from "../output-plugin.js";

/** A gRPC API, in `grpc/`. Its record holds the numbers of fields and labels. */
export const grpcPlugin: OutputPlugin = {
  name: "grpc",
  flags: [{ key: "grpc", help: "also write a gRPC API and its .proto" }],
  packages: ["@bufbuild/protobuf", "@connectrpc/connect"],
  keepsRecord: true,
  async plan(input) {
    if (!input.settings.grpc) return undefined;
    return (await import("./plan.js")).planGrpc(input);
  },
};
