import { defineConfig } from "qsgen";

export default defineConfig({
  sql: "schema.sql",
  out: "db",
});
