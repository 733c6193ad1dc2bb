import { InvalidInputError } from "../errors.js";
import { nodeOf } from "../query/operand.js";
import type { Expr, Searchable } from "../typings/field-types.js";
import { expression } from "./expression.js";
import { searchNode } from "./search-nodes.js";

/**
 * Several columns that are searched as one text. On MySQL they are those of one FULLTEXT index.
 *
 * @example
 * await db.users.where((u) => fullText(u.name, u.email).matches("ada")).all();
 * // select ... from users where ((to_tsvector('english'::regconfig,
 * //   coalesce(users.name, '')) || to_tsvector('english'::regconfig,
 * //   coalesce(users.email, ''))) @@ websearch_to_tsquery('english'::regconfig, $1) and
 * //   (to_tsvector('english'::regconfig, coalesce(users.name, '')) ||
 * //   to_tsvector('english'::regconfig, coalesce(users.email, ''))) is not null)
 */
export function fullText(
  ...fields: [Expr<string | null>, ...Expr<string | null>[]]
): Searchable {
  const nodes = fields.map((field) => nodeOf(field, "fullText"));
  if (nodes.length === 0)
    throw new InvalidInputError("fullText takes at least one column.");
  return {
    matches: (text, options) =>
      expression(searchNode(nodes, false, text, options)),
    rank: (text, options) => expression(searchNode(nodes, true, text, options)),
  };
}
