/** Reads the schema from whichever source the options name. */
import type { SourceConfig } from "../config/config.js";
import type { Observations, OpenSource } from "../introspect/catalog.js";
import { BUILT_IN_PLUGINS } from "../plugins/index.js";
import type { LocatedConfig } from "../plugins/output-plugin.js";
import type { TableDetails } from "../schema/details.js";
import type { Schema } from "../schema/schema.js";
import { pluginEntriesOf, type SnapshotFile } from "./snapshot.js";
import { requireSource } from "./sources.js";

/** Where a run says what it is doing. */
export interface Listener {
  warn(message: string): void;
  progress(message: string): void;
}

/** A schema, and the snapshot that it came from, if it did. */
export interface SourceSchema {
  schema: Schema;
  file?: SnapshotFile;
  /** If files gave no tables in the chosen schemas, the schemas in which they gave some. */
  otherSchemas?: string[];
  observed?: Observations | undefined;
  /** Only on request. A snapshot has none. */
  details?: TableDetails[] | undefined;
  /** What each plug-in's `describe` returned, by the plug-in's name. */
  described?: Record<string, unknown>;
}

/**
 * Reads the source that the config names. With none named, it reads `DATABASE_URL`.
 * Given a `job`, the plug-ins also ask the source for what that job needs.
 */
export async function readSource(
  config: SourceConfig,
  listener: Listener,
  job?: LocatedConfig,
  withDetails = false,
): Promise<SourceSchema> {
  async function describe(
    read: SourceSchema,
    source?: OpenSource,
  ): Promise<SourceSchema> {
    if (!job) return read;
    const entries = pluginEntriesOf(read.file?.snapshot);
    const described: Record<string, unknown> = {};
    for (const plugin of BUILT_IN_PLUGINS) {
      described[plugin.name] = await plugin.describe?.({
        ...job,
        schema: read.schema,
        source,
        recorded: entries[plugin.name]?.record,
        reporter: listener,
      });
    }
    return { ...read, described };
  }

  const chosen = requireSource(config);
  const opened = await chosen.source.open(chosen.value, config, listener);
  if ("snapshot" in opened) {
    return describe({ schema: opened.snapshot.schema, file: opened });
  }
  try {
    listener.progress("Reading the catalog");
    const schema = await opened.readCatalog(config.schemas);
    if (job && schema.tables.length === 0 && chosen.source.watched) {
      const { tables } = await opened.readCatalog("*");
      const otherSchemas = [...new Set(tables.map((table) => table.schema))];
      return { schema, otherSchemas };
    }
    const observed = job && (await opened.observe?.(schema));
    const details = withDetails
      ? await (
          await import("../introspect/read-details.js")
        ).readDetails(opened, schema, listener)
      : undefined;
    return await describe({ schema, observed, details }, opened);
  } finally {
    await opened.close();
  }
}
