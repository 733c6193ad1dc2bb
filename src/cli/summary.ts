/** What a run says when it has written the output. */
import path from "node:path";
import { importPath } from "../config/imports.js";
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

/** What the summary says of an output, as JSON data. */
export interface Overview extends Pick<
  Model,
  "dialect" | "modelsOnly" | "runtime"
> {
  /** How much it holds: "3 tables, 1 view". */
  contents: string;
  /** The columns of each convention, by its title. */
  conventions: [title: string, columns: string[]][];
  /** What the plug-ins' files import. */
  packages: string[];
}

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

function conventions(model: Model): Overview["conventions"] {
  if (model.modelsOnly) return [];
  return CONVENTIONS.map((convention) => [
    CONVENTION_TITLES[convention],
    model.tables.flatMap((table) => {
      const column = table[convention];
      return column ? [`${table.source.name}.${column.source.name}`] : [];
    }),
  ]);
}

function conventionLines(
  { conventions }: Overview,
  verbose: boolean,
): string[] {
  return conventions.flatMap(([title, columns]) => {
    if (columns.length === 0) return [];
    const listed = verbose ? columns : columns.slice(0, NAMES_SHOWN);
    const more = columns.length - listed.length;
    return `${title}: ${listed.join(", ")}${more > 0 ? ` and ${more} more` : ""}.`;
  });
}

/** How to use the output, for the run that first writes it. */
export function nextStep(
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

/** Takes from a run what `summary` needs. */
export function overviewOf(model: Model, outcome: Outcome): Overview {
  const { dialect, modelsOnly, runtime } = model;
  return {
    dialect,
    modelsOnly,
    runtime,
    contents: contents(model, outcome),
    conventions: conventions(model),
    packages: outcome.plugins.packages,
  };
}

/** What was generated, the conventions found, and what to install. */
export function summary(
  out: string,
  overview: Overview,
  { written, removed }: Pick<Outcome, "written" | "removed">,
  verbose = false,
): string[] {
  const edits = `${count(written.length, "file")} written${removed.length > 0 ? `, ${removed.length} removed` : ""}`;
  const missing = missingPackages(overview, overview.packages, out);
  return [
    written.length + removed.length === 0
      ? `${shown(out)} is up to date: ${overview.contents}.`
      : `Generated ${overview.contents} in ${shown(out)}: ${edits}.`,
    ...conventionLines(overview, verbose),
    ...(missing.length > 0
      ? ["", `The generated code needs: npm install ${missing.join(" ")}`]
      : []),
  ];
}
