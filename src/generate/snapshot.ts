/** `qsgen.schema.json`: what one run leaves for the next. */
import * as v from "valibot";
import {
  clientProperty,
  dialectName,
  faultsOf,
  fileName,
  identifier,
  modelConfigShape,
  recordOf,
  typeName,
} from "../config/validate.js";
import type { FileRecords } from "../output/generator-build.js";
import { printJson } from "../output/json.js";
import type { DescribedQuery } from "../plugins/typed-sql/described.js";
import {
  columnTypeShape,
  queryShape,
} from "../plugins/typed-sql/snapshot-validators.js";
import type { EarlierRun } from "../resolve/index.js";
import { readText, shown } from "../util/files.js";
import { UserError } from "../util/user-error.js";

/** The snapshot's name in the output folder. */
export const SNAPSHOT_FILE = "qsgen.schema.json";

/** Raise this only for a change that an earlier release would misread, and keep reading the old. */
export const SNAPSHOT_FORMAT = 1;

/** What a snapshot keeps for each plug-in, by name. */
export type PluginEntries = Record<
  string,
  {
    /** It came from the config's `plugins`, so the snapshot alone cannot run it. */
    inConfig?: true | undefined;
    record?: unknown;
  }
>;

/** The contents of `qsgen.schema.json`. */
export interface Snapshot extends EarlierRun {
  format: number;
  /** The queries of the SQL files, as the database described them. */
  queries?: DescribedQuery[] | undefined;
  /** What the other plug-ins keep. */
  plugins?: PluginEntries | undefined;
  files: FileRecords;
  /** A hash of the user's prettier settings, if the files were formatted by them. */
  prettier?: string | undefined;
}

const strings = v.array(v.string());
const named = { schema: v.string(), name: v.string() };
const key = { name: v.string(), columns: strings };
const keys = v.array(v.object(key));

const column = v.object({
  name: v.string(),
  nullable: v.boolean(),
  type: columnTypeShape,
});

const table = v.object({
  ...named,
  kind: v.string(),
  columns: v.array(column),
  primaryKey: v.optional(v.object(key)),
  uniqueKeys: keys,
  foreignKeys: v.array(
    v.object({ ...key, target: v.object(named), targetColumns: strings }),
  ),
  checks: keys,
  indexes: keys,
});

// Names go into code and paths, so a snapshot is held to the same rules as a config.
const tableNames = v.object({
  property: clientProperty,
  typeName,
  file: fileName,
  columns: recordOf(identifier),
  stems: v.optional(recordOf(identifier)),
  counts: v.optional(recordOf(identifier)),
  enums: v.optional(recordOf(typeName)),
  uniqueKeys: v.optional(recordOf(identifier)),
  relations: v.optional(recordOf(recordOf(identifier))),
});

const snapshotShape = v.object({
  format: v.literal(SNAPSHOT_FORMAT),
  schema: v.object({
    dialect: dialectName,
    defaultSchema: v.string(),
    schemas: strings,
    tables: v.array(table),
    enums: v.array(v.object({ ...named, labels: strings })),
  }),
  config: modelConfigShape,
  names: v.object({ tables: recordOf(tableNames), enums: recordOf(typeName) }),
  queries: v.optional(v.array(queryShape)),
  plugins: v.optional(
    recordOf(v.object({ inConfig: v.optional(v.literal(true)) })),
  ),
  files: recordOf(v.string()),
  prettier: v.optional(v.string()),
});

/** A snapshot, and the text it was read from. */
export interface SnapshotFile {
  snapshot: Snapshot;
  text: string;
}

/** Reads a snapshot, or gives nothing if there is no such file. */
export function readSnapshot(file: string): SnapshotFile | undefined {
  const text = readText(file);
  if (text === undefined) return undefined;
  const hasNumbers = /"grpc": \{\s*"record"/.test(text);
  const unusable = (cause: string): UserError =>
    new UserError(
      `${shown(file)} is not a snapshot that qsgen can read: ${cause} ` +
        (hasNumbers
          ? "It holds the numbers of your gRPC fields, so do not delete it: restore it and grpc/api.proto to the version that was deployed."
          : "Restore it from version control, or delete it to give all names afresh."),
    );
  let data: Partial<Snapshot> | null;
  try {
    data = JSON.parse(text) as Partial<Snapshot> | null;
  } catch {
    throw unusable(
      /^<{7} /m.test(text)
        ? `it has a merge conflict; take ${hasNumbers ? "the side that was deployed" : "either side"} and run qsgen again.`
        : "it is not JSON.",
    );
  }
  if (typeof data?.format === "number" && data.format > SNAPSHOT_FORMAT) {
    throw new UserError(
      `${shown(file)} has format ${data.format}, from a newer qsgen; this one reads up to format ${SNAPSHOT_FORMAT}. Upgrade qsgen.`,
    );
  }
  const [fault] = faultsOf(snapshotShape, data);
  if (fault) throw unusable(fault);
  return { snapshot: data as Snapshot, text };
}

/** The plug-ins' entries in a snapshot. Format 1 keeps that of typed SQL under `queries`. */
export function pluginEntriesOf(snapshot: Snapshot | undefined): PluginEntries {
  return { ...snapshot?.plugins, queries: { record: snapshot?.queries } };
}

/** The keys of a snapshot that hold these entries. */
export function pluginKeys({
  queries,
  ...others
}: PluginEntries): Pick<Snapshot, "queries" | "plugins"> {
  return {
    queries: queries?.record as DescribedQuery[] | undefined,
    plugins: Object.keys(others).length > 0 ? others : undefined,
  };
}

/** Fields that hold SQL, which each server version and a SQL file spell in their own way. */
const SQL_FIELDS = new Set(["default", "expression", "domainChecks"]);

/** Whether two snapshots agree on all that `--check` compares. What only one of them records is left out. */
export function passesCheck(a: Snapshot, b: Snapshot): boolean {
  const unrecorded =
    a.schema.recordsDeferrable === b.schema.recordsDeferrable
      ? []
      : [
          "recordsDeferrable",
          "deferrable",
          "collation",
          "notUpdatable",
          "fullText",
        ];
  return checkedContent(a, unrecorded) === checkedContent(b, unrecorded);
}

function checkedContent(
  { schema, config, names, queries, plugins }: Snapshot,
  unrecorded: readonly string[],
): string {
  const withoutSql: unknown = JSON.parse(
    JSON.stringify(schema, (field, value: unknown) =>
      unrecorded.includes(field)
        ? undefined
        : SQL_FIELDS.has(field)
          ? true
          : value,
    ),
  );
  // The queries' types are in `queries.ts`, which is compared separately.
  const digests = queries?.map((query) => query.digest);
  return printJson({ schema: withoutSql, config, names, digests, plugins });
}
