/** Turns links into relations of the four kinds, each with a request for its name. */
import { own } from "../../runtime/own.js";
import {
  countProperty,
  isToMany,
  relationMethods,
} from "../../runtime/spec/method-names.js";
import { sameColumns } from "../config/lookup.js";
import { relationNamesIn } from "./constraint-names.js";
import type { ResolveContext } from "./context.js";
import { emptyRecord, type GivenRelationNames } from "./given-names.js";
import { type Link, linkId } from "./link.js";
import { findLinks, isOneToOne, joinTableLinks, linkConfig } from "./links.js";
import type { RelationModel, TableModel } from "./model.js";
import type { NameRequest, PreferredName } from "./name-allocator.js";
import type { Namer } from "./namer.js";
import { polymorphicRequests } from "./polymorphic-names.js";
import {
  belongsToName,
  dropsPrefix,
  inverseName,
  manyToManyName,
} from "./relation-names.js";
import { methodClaim } from "./reserved.js";
import { sourceNames } from "./tables.js";

/** A relation before it has a name. */
interface UnnamedRelation {
  owner: TableModel;
  /** The link, and the side of it, under which the name is configured and recorded. */
  link: Link;
  side: keyof GivenRelationNames;
  /** The polymorphic link that it starts from. The relations of that key's other tables have the same `link`. */
  via?: Link;
  relation: Omit<RelationModel, "name">;
  ask(namer: Namer): PreferredName;
}

function belongsTo(link: Link): UnnamedRelation {
  const { child, parent, tentative, ...key } = link;
  const required =
    key.origin === "enforced" &&
    !parent.softDelete &&
    !parent.rowSecurity &&
    key.from.every((column) => !column.nullable);
  return {
    owner: child,
    link,
    side: "name",
    relation: {
      ...key,
      kind: "belongsTo",
      target: parent,
      required,
      ...(tentative && { tentative: true }),
    },
    ask: (namer) => belongsToName(link, namer),
  };
}

function dependence({
  child,
  origin,
  foreignKey,
}: Link): Pick<RelationModel, "dependent"> {
  const action = origin === "enforced" ? foreignKey?.onDelete : undefined;
  return child.softDelete &&
    action !== undefined &&
    action !== "setNull" &&
    action !== "setDefault"
    ? { dependent: true }
    : {};
}

function inverse(link: Link): UnnamedRelation {
  const { child, parent, from, to, tentative, ...key } = link;
  return {
    owner: parent,
    link,
    side: "inverse",
    relation: {
      ...key,
      kind: isOneToOne(link) ? "hasOne" : "hasMany",
      target: child,
      from: to,
      to: from,
      ...dependence(link),
      ...(tentative && { tentative: true }),
      required: false,
    },
    ask: (namer) => inverseName(link, namer),
  };
}

function manyToMany(near: Link, far: Link): UnnamedRelation {
  const weakest = (["inferred", "declared"] as const).find(
    (origin) => near.origin === origin || far.origin === origin,
  );
  const polymorphic = near.polymorphic ?? far.polymorphic;
  return {
    owner: near.parent,
    link: far,
    ...(near.polymorphic && { via: near }),
    side: "manyToMany",
    relation: {
      kind: "manyToMany",
      target: far.parent,
      from: near.to,
      to: far.to,
      through: { table: far.child, from: near.from, to: far.from },
      ...dependence(near),
      ...(polymorphic && { polymorphic }),
      ...((near.tentative ?? far.tentative) && { tentative: true }),
      origin: weakest ?? "enforced",
      required: false,
    },
    ask: (namer) => manyToManyName(near, far, namer),
  };
}

/** A link's key in `relations`: its columns, unless another foreign key has the same. */
function configKey(link: Link, siblings: readonly Link[]): string {
  const columns = sourceNames(link.from);
  const shared = siblings.some(
    (other) =>
      other !== link &&
      !other.polymorphic &&
      sameColumns(sourceNames(other.from), columns),
  );
  return shared && link.foreignKey ? link.foreignKey.name : columns.join();
}

function requestFor(
  { owner, link, side, via, relation, ask }: UnnamedRelation,
  siblings: readonly Link[],
  context: ResolveContext,
): NameRequest {
  const { source } = link.child;
  const id = via ? `${linkId(link)} via ${linkId(via)}` : linkId(link);
  const key = configKey(link, siblings);
  const child = context.label(source);
  const earlier = own(context.earlier(source)?.relations, id)?.[side];
  // Like a name in the config, one that the constraint carries replaces an earlier one.
  const carried = relationNamesIn(link.foreignKey?.name)[side];
  const preferredName = context.preferredName(
    ask,
    carried === undefined || carried === earlier ? earlier : undefined,
  );
  // An existing relation keeps the name of its count, even if a new column wants that name.
  const keptCount = (name: string): string[] =>
    isToMany(relation.kind) && name === preferredName.kept
      ? [
          own(context.earlier(owner.source)?.counts, name) ??
            countProperty(name),
        ]
      : [];
  const entry = link.polymorphic
    ? [
        "polymorphic",
        link.polymorphic.key,
        "references",
        context.label(link.parent.source),
      ]
    : ["relations", key];
  const isDirect = side !== "manyToMany";
  const { description } = linkConfig(link, context.namer.settings(source));
  return {
    yields:
      relation.tentative ??
      (relation.polymorphic !== undefined ||
        (isDirect && dropsPrefix(link, context.namer))),
    subject: `relation from ${context.label(owner.source)} to ${context.label(relation.target.source)} over ${child}.${key}`,
    configPath: ["tables", child, ...entry, side],
    claims: (name) => [
      name,
      ...keptCount(name),
      ...relationMethods(name, relation.kind).map(([m]) => methodClaim(m)),
    ],
    assign(name) {
      const [count] = keptCount(name);
      owner.relations.push({
        name,
        ...relation,
        ...(count && { count }),
        ...(isDirect && description && { description }),
      });
      const given = (context.given(source).relations ??= emptyRecord());
      (given[id] ??= {})[side] = name;
    },
    ...preferredName,
  };
}

/** The requests for each table's relations. Granting one adds the relation to its table. */
export function relationRequests(
  tables: readonly TableModel[],
  context: ResolveContext,
): Map<TableModel, NameRequest[]> {
  const linksOf = findLinks(tables, context);
  const links = [...linksOf.values()].flat();
  const settings = (table: TableModel): ReturnType<Namer["settings"]> =>
    context.namer.settings(table.source);
  // When several relations want the same name, the earlier in this list gets it.
  const drafts = [
    ...links.map(belongsTo),
    ...links.map(inverse),
    ...[...linksOf]
      .flatMap(([table, ownLinks]) =>
        joinTableLinks(table, ownLinks, settings(table)),
      )
      .flatMap(([a, b]) => [manyToMany(a, b), manyToMany(b, a)]),
  ];
  for (const link of links) {
    const { child, parent, from, to, origin } = link;
    const config = linkConfig(link, settings(child));
    if (
      config.name === false &&
      config.inverse === false &&
      origin !== "inferred"
    )
      (child.unnamedKeys ??= []).push({ parent: parent.property, from, to });
  }
  const requests = new Map(
    tables.map((t) => [t, polymorphicRequests(linksOf.get(t)!, context)]),
  );
  for (const draft of drafts) {
    const { owner, link, side } = draft;
    if (linkConfig(link, settings(link.child))[side] === false) continue;
    const siblings = linksOf.get(link.child) ?? [];
    requests.get(owner)?.push(requestFor(draft, siblings, context));
  }
  return requests;
}
