/** Which relations an API follows. */
import type { ApiRelation } from "../../../runtime/plugins/service/spec.js";
import type {
  ColumnModel,
  RelationModel,
  TableModel,
} from "../../resolve/model.js";
import { didYouMean } from "../../util/nearest.js";
import type { Exposure } from "./tables.js";

type Exposures = ReadonlyMap<TableModel, Exposure>;

/** Whether callers could read the related rows without the relation. With `get` alone, they must be found by their key. */
function isOpen(
  { kind, target, to }: RelationModel,
  exposures: Exposures,
): boolean {
  const far = exposures.get(target);
  if (!far) return false;
  const { operations, key } = far;
  const isByKey = kind === "belongsTo" && key.every((c) => to.includes(c));
  return operations.includes("list") || (operations.includes("get") && isByKey);
}

/** Whether callers could tell which rows are related without the relation. */
function hasReadableLink(
  own: Exposure,
  { kind, target, from, to, through, polymorphic }: RelationModel,
  exposures: Exposures,
): boolean {
  const far = exposures.get(target)!;
  const link = through && exposures.get(through.table);
  if (through && !link?.operations.includes("list")) return false;
  const holder = link ?? (kind === "belongsTo" ? own : far);
  const shows = ({ readable }: Exposure, columns: ColumnModel[]): boolean =>
    columns.every((column) => readable.includes(column));
  return (
    shows(own, from) &&
    shows(far, to) &&
    shows(holder, [
      ...(through ? [...through.from, ...through.to] : []),
      ...(polymorphic ? [polymorphic.column] : []),
    ])
  );
}

/** The relations of a table: those that are `listed`, or else all that show nothing new. */
export function exposeRelations(
  own: Exposure,
  listed: readonly string[] | undefined,
  exposures: Exposures,
  report: (message: string) => void,
): ApiRelation[] {
  const { relations } = own.table;
  const names = relations.map(({ name }) => name);
  for (const name of listed ?? []) {
    const relation = relations.find((each) => each.name === name);
    if (!relation)
      report(`unknown relation "${name}".${didYouMean(name, names)}`);
    else if (!isOpen(relation, exposures))
      report(
        `"${name}" leads to ${relation.target.property}, which is not exposed for list.`,
      );
  }
  return relations
    .filter(
      (relation) =>
        isOpen(relation, exposures) &&
        (listed?.includes(relation.name) ??
          hasReadableLink(own, relation, exposures)),
    )
    .map(({ name, target, count, description }) => ({
      name,
      table: target.property,
      ...(count && { count }),
      ...(description && { description }),
    }));
}
