/** Keeps the relation names of release 0.1.0 in an output folder that has lost its snapshot. */
import path from "node:path";
import { relationMethods } from "../../runtime/spec/method-names.js";
import { hasHeader } from "../output/folder.js";
import {
  resolve,
  type Resolved,
  type ResolveOptions,
} from "../resolve/index.js";
import type { TableModel } from "../resolve/model.js";
import type { Schema } from "../schema/schema.js";
import { readText, statOf } from "../util/files.js";

function generatedText(out: string, file: string): string | undefined {
  const place = path.join(out, file);
  const text = statOf(place)?.isFile() ? readText(place) : undefined;
  return hasHeader({ path: file, text }) ? text : undefined;
}

/**
 * Resolves a schema. That release named the relation of `l_orderkey` after its prefix, `l`.
 * A snapshot keeps such a name, and without one, so does the code in the folder.
 */
export function resolveKeepingNames(
  schema: Schema,
  options: ResolveOptions,
  out: string,
): Resolved {
  const fresh = resolve(schema, options);
  if (options.earlier || !generatedText(out, "index.ts")) return fresh;
  const former = resolve(schema, { ...options, namesByPrefix: true });
  const hasFormerName = (table: TableModel, index: number): boolean => {
    const names = fresh.model.tables[index]!.relations.map(({ name }) => name);
    return table.relations.some(
      ({ name, kind }) =>
        !names.includes(name) &&
        generatedText(out, `${table.file}.ts`)
          ?.split(/[\s:(<]+/)
          .includes(relationMethods(name, kind)[0]![0]),
    );
  };
  return former.model.tables.some(hasFormerName) ? former : fresh;
}
