/** What a table's file says about its polymorphic keys. */
import {
  type PolymorphicAction,
  polymorphicMethods,
} from "../../../runtime/spec/method-names.js";
import type { RelationModel } from "../../resolve/model.js";
import { groupBy } from "../../util/group-by.js";
import type { Signature } from "../layout/print-file.js";
import { jsDoc } from "../syntax/js-doc.js";
import { literal, quote, union } from "../syntax/literals.js";
import type { TableScope } from "./table-scope.js";

/** The methods that span all the tables of a key, for each key. */
export function polymorphicSignatures(scope: TableScope): Signature[][] {
  const { relations, names } = scope.table;
  const keys = groupBy(
    relations.filter((each) => each.kind === "belongsTo" && each.polymorphic),
    (each) => each.polymorphic!.name,
  );
  return [...keys].map(([name, targets]) => {
    const { polymorphic, description } = targets[0]!;
    const rows = targets.map(({ target }) => `\`${target.names.row}\``);
    const texts: Record<PolymorphicAction, string> = {
      preload: `Loads \`${name}\` onto each row.`,
      has: `Keeps rows whose \`${name}\` exists.`,
      hasNo: `Keeps rows whose \`${name}\` does not exist.`,
    };
    const link = `Related to ${rows.join(" or ")}, as \`${polymorphic!.column.property}\` says.`;
    return polymorphicMethods(name).map(([method, action]) => {
      const type = action === "preload" ? "Preload" : "Has";
      return {
        doc: [`${texts[action]} ${link}`, ...jsDoc(description)].join("\n\n"),
        line: `${method}: ${scope.memberType(`${type}Polymorphic<${names.types}, ${quote(name)}>`)};`,
      };
    });
  });
}

/** The type of the belongs-to relation from a polymorphic key to one of its tables. */
export function polymorphicType(
  scope: TableScope,
  { target, from, polymorphic }: RelationModel,
): string {
  const { column, name, values } = polymorphic!;
  const names = [from[0]!.property, column.property, name, target.property];
  return `qs.PolymorphicTo<${scope.querySetOf(target)}, ${names.map(quote).join(", ")}, ${union(values.map(literal))}>`;
}
