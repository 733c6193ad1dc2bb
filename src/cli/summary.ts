/** What a run says when it has written the output. */
import path from "node:path";
import { importPath } from "../config/imports.js";
import type { Prepared } from "../generate/prepare.js";
import type { Outcome } from "../generate/run.js";
import { type Convention, CONVENTIONS } from "../resolve/conventions.js";
import type { Model } from "../resolve/model.js";
import { isView } from "../schema/schema.js";
import { shown } from "../util/files.js";
import { missingPackages } from "./missing-packages.js";

const NAMES_SHOWN = 3;

const CONVENTION_TITLES: Record<Convention, string> = {
  softDelete: "Soft delete",
  createdAt: "Set on insert",
  updatedAt: "Set on insert and update",
  version: "Optimistic locking",
};

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

function contents({ tables, enums }: Model, { plugins }: Outcome): string {
  const amounts = {
    table: tables.filter((table) => !isView(table.source)).length,
    view: tables.filter((table) => isView(table.source)).length,
    enum: enums.length + tables.flatMap((table) => table.enums).length,
    relation: tables.flatMap((table) => table.relations).length,
    ...plugins.counts,
  };
  return Object.entries(amounts)
    .filter(([, amount]) => amount > 0)
    .map(([noun, amount]) => count(amount, noun))
    .join(", ");
}

function conventions(model: Model, verbose: boolean): string[] {
  if (model.modelsOnly) return [];
  return CONVENTIONS.flatMap((convention) => {
    const columns = model.tables.flatMap((table) => {
      const column = table[convention];
      return column ? [`${table.source.name}.${column.source.name}`] : [];
    });
    if (columns.length === 0) return [];
    const listed = verbose ? columns : columns.slice(0, NAMES_SHOWN);
    const more = columns.length - listed.length;
    return `${CONVENTION_TITLES[convention]}: ${listed.join(", ")}${more > 0 ? ` and ${more} more` : ""}.`;
  });
}

function nextStep(
  { tables, modelsOnly, importExtension }: Model,
  out: string,
): string[] {
  const table = tables.find((each) => !each.readOnly) ?? tables[0];
  if (!table) return [];
  const from = importPath(
    process.cwd(),
    path.join(out, "index.ts"),
    importExtension || "none",
  );
  const code = modelsOnly
    ? [`import type { ${table.names.row} } from "${from}";`]
    : [
        `import { connect } from "${from}";`,
        "const db = connect(process.env.DATABASE_URL!);",
        `const rows = await db.${table.property}.limit(10).all();`,
      ];
  return [
    "",
    `Next, commit ${shown(out)} and use it:`,
    ...code.map((c) => `  ${c}`),
  ];
}

/** What was generated, the conventions found, and what to do next. */
export function summary(
  prepared: Prepared,
  outcome: Outcome,
  verbose = false,
): string[] {
  const { model, out, committed } = prepared;
  const { written, removed, plugins } = outcome;
  const edits = `${count(written.length, "file")} written${removed.length > 0 ? `, ${removed.length} removed` : ""}`;
  const missing = missingPackages(model, plugins.packages, out);
  return [
    written.length + removed.length === 0
      ? `${shown(out)} is up to date: ${contents(model, outcome)}.`
      : `Generated ${contents(model, outcome)} in ${shown(out)}: ${edits}.`,
    ...conventions(model, verbose),
    ...(missing.length > 0
      ? ["", `The generated code needs: npm install ${missing.join(" ")}`]
      : []),
    ...(committed ? [] : nextStep(model, out)),
  ];
}
