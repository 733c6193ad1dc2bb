import { defineConfig } from "qsgen";

export default defineConfig({
  sql: "schema.sql",
  out: "db",
  queries: "queries.sql",
  zod: true,
  json: true,
  factories: true,
  rest: true,
  grpc: true,
  api: { tables: { posts: "all", comments: ["list", "get", "create"] } },
});
