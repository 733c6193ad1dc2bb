/** The sources that declare tables in a language other than SQL. Each becomes DDL, which is then read like any. */
import type { CoreConfig } from "../config/config.js";
import type { OpenSource, Reporter } from "../introspect/catalog.js";
import { AT_PATH, type SchemaSource } from "../introspect/source.js";
import type { Ddl } from "./ddl/index.js";
import type { DefinitionReader } from "./definition.js";
import { messageAt, type Warn } from "./place.js";

async function apply(ddl: Ddl, reporter: Reporter): Promise<OpenSource> {
  return (await import("./ddl/apply.js")).applyDdl(ddl, reporter);
}

function definitionSource(
  flag: Pick<SchemaSource, "argument" | "summary">,
  loadReader: () => Promise<DefinitionReader>,
): SchemaSource {
  async function ddlOf(
    path: string,
    config: CoreConfig,
    reporter: Reporter,
  ): Promise<Ddl> {
    const [reader, { writeDdl }] = await Promise.all([
      loadReader(),
      import("./ddl/index.js"),
    ]);
    const warn: Warn = (place, message) =>
      reporter.warn(messageAt(place, message));
    const definition = reader.read(path, warn, config);
    return writeDdl(
      definition,
      config.dialect ?? definition.dialect ?? "postgres",
      warn,
    );
  }
  return {
    ...AT_PATH,
    ...flag,
    takesDialect: true,
    watched: async (path) => [
      path,
      ...((await loadReader()).importedFiles?.(path) ?? []),
    ],
    open: async (path, config, reporter) =>
      apply(await ddlOf(path, config, reporter), reporter),
    async ddl(path, config, reporter) {
      const ddl = await ddlOf(path, config, reporter);
      // So that a mistake is reported at its line, and not by whatever runs the script.
      await (await apply(ddl, reporter)).close();
      return ddl.text;
    },
  };
}

export const dbmlSource = definitionSource(
  { argument: "file", summary: "DBML file" },
  () => import("./dbml/index.js"),
);

export const conceptsSource = definitionSource(
  { argument: "file", summary: "concept model in YAML" },
  () => import("./concepts/index.js"),
);

export const modelsSource = definitionSource(
  {
    argument: "path",
    summary: "TypeScript file or folder of @qsgen interfaces",
  },
  () => import("./models/index.js"),
);
