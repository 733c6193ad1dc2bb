/**
 * The sentence on each generated method. An editor's completion list shows only what stands on the
 * member itself, so each has its own. They are short because a large schema has 200,000 of them:
 * examples and longer notes stand once, as tags on the signatures in the runtime's typings.
 */
import type {
  ColumnAction,
  RelationAction,
  UpdaterAction,
} from "../../../runtime/spec/method-names.js";
import type { ColumnModel, RelationModel } from "../../resolve/model.js";
import { jsDoc } from "../syntax/js-doc.js";
import { relationSentence } from "./descriptions.js";

/** What follows "Keeps rows where `column`". */
const CONDITIONS: Record<Exclude<ColumnAction, "orderBy">, string> = {
  eq: "equals the value.",
  ne: "differs from the value.",
  in: "is in the list.",
  notIn: "is not in the list.",
  lt: "< the value.",
  lte: "<= the value.",
  gt: "> the value.",
  gte: ">= the value.",
  between: "is from low to high, inclusive.",
  notBetween: "is below low or above high.",
  like: "matches the pattern.",
  notLike: "does not match the pattern.",
  ilike: "matches the pattern, ignoring case.",
  contains: "contains the text.",
  startsWith: "starts with the text.",
  endsWith: "ends with the text.",
  isNull: "is NULL.",
  isNotNull: "is not NULL.",
};

/** For the predicates that a reader may expect to keep NULLs. */
const NULL_NOTES: Partial<Record<ColumnAction, string>> = {
  ne: " Skips NULLs.",
  notIn: " Skips NULLs, unless the list is empty.",
  notBetween: " Skips NULLs.",
  notLike: " Skips NULLs.",
};

/** The column's comment in the database, as a paragraph to append. Names need no such escaping: they are identifiers. */
export function commentParagraph({ source }: ColumnModel): string {
  const [comment] = jsDoc(source.comment);
  return comment ? `\n\n${comment}` : "";
}

/** The text of a predicate or of `orderBy<Col>`. */
export function columnMethodText(
  { property, nullable }: ColumnModel,
  action: ColumnAction,
): string {
  if (action === "orderBy")
    return `Sorts by \`${property}\`, ascending by default.`;
  const nulls = nullable ? (NULL_NOTES[action] ?? "") : "";
  return `Keeps rows where \`${property}\` ${CONDITIONS[action]}${nulls}`;
}

/** The text of `set<Col>` or `add<Col>`. */
export function updaterMethodText(
  { property }: ColumnModel,
  action: UpdaterAction,
): string {
  return action === "set"
    ? `Sets \`${property}\` when \`update()\` runs.`
    : `Adds an amount to \`${property}\` when \`update()\` runs.`;
}

/** The texts of `findBy<Key>` and `getBy<Key>`. */
export function lookupTexts(
  columns: readonly ColumnModel[],
): [find: string, get: string] {
  const key = columns.map(({ property }) => `\`${property}\``).join(" and ");
  const start = `Fetches the row with this ${key}`;
  return [`${start}, or null.`, `${start}, or throws \`NotFoundError\`.`];
}

/** The text of a relation's method, with how the relation finds its rows and any description. */
export function relationMethodText(
  relation: RelationModel,
  action: RelationAction,
): string {
  const name = `\`${relation.name}\``;
  const texts: Record<RelationAction, string> = {
    preload: `Loads ${name} onto each row.`,
    has: `Keeps rows that have a related row in ${name}.`,
    hasNo: `Keeps rows that have no related row in ${name}.`,
    join: `Joins ${name}, and drops rows without a match.`,
    leftJoin: `Joins ${name}, and keeps rows without a match.`,
    of: `A QuerySet of the given row's ${name}.`,
    count: `Adds the number of ${name} to each row, as \`${relation.count}\`.`,
  };
  const text = `${texts[action]} ${relationSentence(relation)}`;
  return [text, ...jsDoc(relation.description)].join("\n\n");
}
