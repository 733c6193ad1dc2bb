/** Which files a model gives, and a fingerprint of what each is made from. */
import type { Model, TableModel } from "../resolve/model.js";
import { runtimeValuesOf } from "../resolve/runtime-exports.js";
import { properties } from "../resolve/tables.js";
import { digest, normalize } from "../util/files.js";
import type { ClientMixin } from "./client-mixin.js";
import {
  type CommentMark,
  commentMarkOf,
  GENERATED_HEADER,
  headerLine,
  withHeader,
} from "./header.js";
import type { FileContents } from "./layout/print-file.js";

interface FileBase {
  /** Relative to the output folder. */
  path: string;
  /** A hash of all the data that the file is made from. */
  fingerprint: string;
  /** The line that marks it as qsgen's, if its format has comments. */
  header: string | undefined;
}

/** A TypeScript file that is built only if it may have changed. */
export interface CodeFile extends FileBase {
  /** Loads what it needs, so that planning stays cheap. */
  build(): Promise<FileContents>;
}

/** A file of any format, whose text is already known. */
interface TextFile extends FileBase {
  text: string;
}

/** A file of the output. */
export type PlannedFile = CodeFile | TextFile;

/** Plans a TypeScript file. `inputs` is JSON data that holds everything `build` reads. */
export function planFile(
  path: string,
  inputs: unknown,
  build: () => Promise<FileContents>,
): PlannedFile {
  const fingerprint = digest(JSON.stringify([path, inputs]));
  return { path, fingerprint, header: GENERATED_HEADER, build };
}

/** Plans a file of plain text, and adds the header to it. */
export function planTextFile(
  path: string,
  body: string,
  comment: CommentMark = commentMarkOf(path),
): PlannedFile {
  const header = headerLine(comment);
  // Line ends depend on who checked the template out, and UTF-8 cannot hold half a character.
  const plain = normalize(body).replace(/\p{Surrogate}/gu, "\uFFFD");
  // Some readers need a byte order mark, as Excel does for CSV.
  const mark = body.startsWith("\uFEFF") ? "\uFEFF" : "";
  const text =
    mark + (header === undefined ? plain : withHeader(plain, header));
  return { path, fingerprint: digest(text), header, text };
}

/** The files of a model: one per table, `enums.ts` if there are named enums, and `index.ts`. */
export function planFiles(
  model: Model,
  mixins: readonly ClientMixin[] = [],
): PlannedFile[] {
  const { dialect, defaultSchema, int8, modelsOnly, importExtension } = model;
  const settings = [dialect, defaultSchema, int8, modelsOnly, importExtension];
  let loading: Promise<typeof import("./files/index.js")> | undefined;
  const builders = (): NonNullable<typeof loading> =>
    (loading ??= import("./files/index.js"));

  const files = model.tables.map((table) =>
    planFile(`${table.file}.ts`, [settings, tableInputs(table)], async () =>
      (await builders()).tableFile(model, table),
    ),
  );
  if (model.enums.length > 0) {
    files.push(
      planFile("enums.ts", model.enums, async () =>
        (await builders()).enumsFile(model),
      ),
    );
  }
  const listed = model.tables.map((table) => [
    identity(table),
    table.source.comment,
  ]);
  const inputs = [
    settings,
    model.enums.length > 0,
    listed,
    runtimeValuesOf(model),
  ];
  files.push(
    planFile(
      "index.ts",
      mixins.length > 0 ? [inputs, mixins] : inputs,
      async () => (await builders()).indexFile(model, mixins),
    ),
  );
  return files;
}

/** What other files know of a table. */
function identity(table: TableModel): unknown {
  const { schema, name } = table.source;
  return [
    schema,
    name,
    table.property,
    table.file,
    table.names,
    table.extension,
  ];
}

/** A table without its links to other tables. Spreading takes in fields added later. */
function tableInputs(table: TableModel): unknown {
  return {
    ...table,
    // Each column's model holds its source.
    source: { ...table.source, columns: undefined },
    relations: table.relations.map(({ through, ...relation }) => ({
      ...relation,
      target: identity(relation.target),
      from: properties(relation.from),
      to: properties(relation.to),
      through: through && [
        through.table.property,
        properties(through.from),
        properties(through.to),
      ],
    })),
  };
}
