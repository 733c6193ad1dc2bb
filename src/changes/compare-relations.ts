/** Compares the relations of a table. */
import {
  isToMany,
  polymorphicMethods,
} from "../../runtime/spec/method-names.js";
import { label } from "../config/lookup.js";
import type { Model, RelationModel, TableModel } from "../resolve/model.js";
import { sourceNames } from "../resolve/tables.js";
import { groupBy } from "../util/group-by.js";
import { pairUp } from "./change.js";
import { relationReferences, within } from "./references.js";
import type { TablePair } from "./table-pair.js";

/** Notes added, removed, renamed and altered relations. */
export function compareRelations(pair: TablePair): void {
  const { before, after, models } = pair;
  const linked = (
    relations: RelationModel[],
    model: Model,
  ): [unknown, RelationModel][] =>
    relations.map((relation) => [identityOf(relation, model), relation]);
  const { dropped, added, kept } = pairUp(
    linked(before.relations, models.before),
    linked(after.relations, models.after),
    ([link]) => link,
  );
  for (const [, relation] of dropped) {
    const { name } = relation;
    pair.log
      .about({ name })
      .breaking(
        "relation-removed",
        `Relation ${pair.name}.${name} was removed.`,
        relationReferences(before, relation),
      );
  }
  for (const [, { name }] of added) {
    const message = `Relation ${pair.name}.${name} was added.`;
    pair.log.about({ name }).safe("relation-added", message);
  }
  for (const [[, from], [, to]] of kept) compareRelation(pair, from, to);
  comparePolymorphicKeys(pair);
}

/** The tables of each polymorphic key, by the key's name. */
function polymorphicKeys({
  relations,
}: TableModel): Map<string, RelationModel[]> {
  return groupBy(
    relations.filter((each) => each.kind === "belongsTo" && each.polymorphic),
    (each) => each.polymorphic!.name,
  );
}

/** Notes the keys whose own methods are gone, and those whose parent can now be of another table. */
function comparePolymorphicKeys({
  before,
  after,
  name: table,
  log,
}: TablePair): void {
  const current = polymorphicKeys(after);
  for (const [name, targets] of polymorphicKeys(before)) {
    const methods = polymorphicMethods(name).map(([method]) => method);
    const references = within(before.names.querySet, methods);
    const subject = `Relation ${table}.${name}`;
    const now = current.get(name);
    const isNew = ({ target }: RelationModel): boolean =>
      !targets.some((each) => each.target.property === target.property);
    if (!now)
      log
        .about({ name })
        .breaking("relation-removed", `${subject} was removed.`, references);
    else if (now.some(isNew))
      log
        .about({ name })
        .breaking(
          "relation-changed",
          `${subject} can now be a row of another table.`,
          references,
        );
  }
}

/** Identifies a relation across two models, regardless of its name. */
function identityOf(relation: RelationModel, model: Model): unknown {
  const { kind, target, from, to, through, polymorphic } = relation;
  return [
    kind === "belongsTo",
    label(target.source, model.defaultSchema),
    [from, to].map(sourceNames),
    through && label(through.table.source, model.defaultSchema),
    through && [through.from, through.to].map(sourceNames),
    polymorphic?.column.source.name,
  ];
}

function compareRelation(
  pair: TablePair,
  from: RelationModel,
  to: RelationModel,
): void {
  const log = pair.log.about({ name: from.name });
  const subject = `Relation ${pair.name}.${from.name}`;
  if (from.name !== to.name) {
    const message = `${subject} is now called ${to.name}.`;
    log.breaking(
      "relation-renamed",
      message,
      relationReferences(pair.before, from),
    );
  }
  if (from.kind !== to.kind) {
    log.breaking(
      "relation-changed",
      `${subject} now holds ${isToMany(to.kind) ? "many rows" : "one row"}.`,
      relationReferences(pair.before, from),
    );
  } else if (from.required !== to.required) {
    log.record(
      "relation-changed",
      `${subject} can ${to.required ? "no longer" : "now"} be null.`,
      from.required && within(pair.before.names.types, [from.name]),
    );
  } else if (from.origin !== to.origin) {
    log.safe("relation-changed", `${subject} is now ${to.origin}.`);
  }
  const [before, after] = [from, to].map(({ polymorphic }) =>
    JSON.stringify(polymorphic?.values),
  );
  if (before !== after)
    log.safe("relation-changed", `${subject} now has the types ${after}.`);
  if (from.description !== to.description) {
    const message = `The description of ${pair.name}.${from.name} changed.`;
    log.safe("comment-changed", message);
  }
}
