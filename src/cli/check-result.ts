/** What `--check` says of the output folder, and the report that goes with it. */
import path from "node:path";
import type { ReportFormat } from "../changes/index.js";
import type { Outcome } from "../generate/run.js";
import type { Difference } from "../output/compare.js";
import { shown } from "../util/files.js";

const FILES_SHOWN = 10;

const REASONS: Record<Difference["reason"], string> = {
  blocked: "was not written by qsgen, and is in the way; move it",
  stray: "has qsgen's header but is not generated; delete it or that line",
  edited: "was edited by hand",
  missing: "is missing",
  obsolete: "is no longer generated",
  stale: "is stale",
};

/** The lines that `--check` prints. Reasons that the report of changes cannot explain come first. */
export function checkResult(
  out: string,
  differences: readonly Difference[],
  verbose = false,
): string[] {
  if (differences.length === 0) return [`${shown(out)} is up to date.`];
  const lines = Object.entries(REASONS).flatMap(([reason, text]) =>
    differences
      .filter((difference) => difference.reason === reason)
      .map(
        (difference) => `  ${shown(path.join(out, difference.path))} ${text}.`,
      ),
  );
  const listed = verbose ? lines : lines.slice(0, FILES_SHOWN);
  const more = lines.length - listed.length;
  return [
    `${shown(out)} is out of date:`,
    ...listed,
    ...(more > 0 ? [`  ${more} more differ; --verbose lists them all.`] : []),
    "Run qsgen without --check, and commit the result.",
  ];
}

/** The report of changes. Formats that are read apart from the log also carry `failure`. */
export async function reportText(
  { report, differences }: Pick<Outcome, "report" | "differences">,
  format: ReportFormat,
  failure: readonly string[],
): Promise<string> {
  if (format === "text" && report.changes.length === 0) return "";
  const { formatReport } = await import("../changes/index.js");
  if (format === "text") return `${formatReport(report, format)}\n`;
  if (format === "json") {
    const data = JSON.parse(formatReport(report, format)) as object;
    return JSON.stringify({ ...data, differences }, undefined, 2);
  }
  const note = [report.note ?? [], ...failure]
    .flat()
    .map((line) => line.trim());
  return formatReport({ ...report, note: note.join(" ") }, format);
}
