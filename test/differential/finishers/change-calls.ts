/** The finishing methods that update, delete, link and unlink stored rows. */
import { NotFoundError, StaleRowError } from "qsgen/runtime";
import type { Untyped } from "../../support/generated.js";
import type { Row } from "../world.js";
import {
  likelyRow,
  type Method,
  type Scene,
  someRow,
  someRows,
} from "./call.js";
import { type Chain, isSliced, whereIn } from "./chain.js";
import type { Dice } from "./dice.js";
import { hasFilter } from "./guard.js";
import {
  hasChildren,
  isToMany,
  NUMBERS,
  relationsOf,
  type TableName,
  TABLES,
  TEXTS,
} from "./tables.js";
import { filtersOf, type Model } from "./write-model.js";

const idsOf = (rows: readonly Row[]) => rows.map(({ id }) => id);

/** The rows of a write that needs a filter. */
function guarded(model: Model, chain: Chain, matching = chain): Row[] {
  model.refuseIf(!chain.allRows && !hasFilter(chain));
  return model.rows(matching);
}

function someChanges(scene: Scene): Row {
  const { dice, chain } = scene;
  const { foreignKey, parent } = TABLES[chain.table];
  return {
    n: dice.pick([...NUMBERS, null]),
    ...(dice.chance(40) && { s: dice.pick([...TEXTS, null]) }),
    ...(dice.chance(15) && { [foreignKey]: someRow(scene, parent).id! }),
  };
}

/** The row's version, or now and then another. */
function versionOf({ dice, chain }: Scene, row: Row): Row {
  return TABLES[chain.table].version
    ? { version: Number(row.version ?? 0) + Number(dice.chance(12)) }
    : {};
}

/** Whether the stored row has another version than the one that was given. */
function isStale(model: Model, chain: Chain, { id, version }: Row): boolean {
  const stored = model.stored(chain, "id", id);
  return (
    version !== undefined && stored !== undefined && stored.version !== version
  );
}

/** Sets `n` to a value, to itself plus one, or to the `n` of a join that gives one row. */
function updating(returning: boolean): Method {
  return {
    call(scene) {
      const { dice, chain } = scene;
      const changes = someChanges(scene);
      const joins = chain.joins.filter(({ relation }) => !isToMany(relation));
      const from =
        joins.length > 0 && dice.chance(60)
          ? dice.pick(joins).relation.name
          : undefined;
      const computes = from !== undefined || dice.chance(30);
      const compute = (fields: Untyped) => ({
        ...changes,
        n: from ? fields[from].n : fields.n.add(1),
      });
      return {
        args: [changes, ...(computes ? [`n from ${from ?? "n"}`] : [])],
        unordered: returning,
        run: (query) =>
          query[returning ? "updateReturning" : "update"](
            computes ? compute : changes,
          ),
        expect(model) {
          const matches = model.matches(chain);
          const computed = (row: Row): Row[string] => {
            if (!from) return row.n === null ? null : Number(row.n) + 1;
            return (
              matches.find((match) => match.row === row)!.joined[from]?.n ??
              null
            );
          };
          const copies = chain.joins.some(
            ({ relation, left }) => !left && relation.name === from,
          );
          const rows = model.update(
            chain,
            copies ? model.rows(chain) : guarded(model, chain),
            (row) =>
              computes
                ? { ...changes, n: computed(row) }
                : model.hooked(changes),
          );
          return returning ? rows : rows.length;
        },
      };
    },
  };
}

/** The key is one more filter. */
function expectUpdateOne(
  model: Model,
  chain: Chain,
  given: Row,
): Row | undefined {
  const rows = model.rows(whereIn(chain, "id", [given.id]));
  model.refuseIf(rows.length === 0, NotFoundError);
  model.refuseIf(isStale(model, chain, given), StaleRowError);
  return model.update(chain, rows, () => model.hooked(given))[0];
}

interface Tree {
  [relation: string]: true | Tree;
}

function someTree(dice: Dice, table: TableName, depth: number): Tree {
  const relations = relationsOf(table).filter(
    ({ kind }) => kind !== "belongsTo" && dice.chance(80),
  );
  return Object.fromEntries(
    relations.map((relation) => [
      relation.name,
      depth > 0 && hasChildren(relation)
        ? someTree(dice, relation.far, depth - 1)
        : true,
    ]),
  );
}

/** Children cannot outlive a parent that is removed for good, since no foreign key here lets them. */
function deleteTree(
  model: Model,
  { schema, table }: Pick<Chain, "schema" | "table">,
  rows: Row[],
  tree: true | Tree,
  hard: boolean,
): void {
  for (const [name, inner] of Object.entries(tree)) {
    const relation = relationsOf(table).find((each) => each.name === name)!;
    const relatives = (row: Row) => model.relatives(schema, relation, row);
    if (hasChildren(relation)) {
      const place = { schema, table: relation.far };
      const removes = hard || !TABLES[table].softDelete;
      deleteTree(model, place, rows.flatMap(relatives), inner, removes);
    } else {
      for (const row of rows)
        model.unlink(schema, relation, row, relatives(row));
    }
  }
  model.delete({ schema, table }, rows, hard);
}

/** The related rows that a call may unlink. Soft-deleted ones are among them, unless a limit counts the rows. */
function members(model: Model, chain: Chain): Row[] {
  return model.rows(
    isSliced(chain)
      ? chain
      : { ...chain, deleted: chain.deleted ?? "withDeleted" },
  );
}

type Association = NonNullable<Chain["of"]>;

function unlinkOthers(
  model: Model,
  chain: Chain,
  { relation, row }: Association,
  kept: unknown[],
): void {
  const { needsParent } = TABLES[chain.table];
  const mustStay = ({ deletedAt }: Row) =>
    deletedAt && needsParent && hasChildren(relation) && !chain.deleted;
  const rows = members(model, chain).filter(
    (each) => !kept.includes(each.id) && !mustStay(each),
  );
  model.unlink(chain.schema, relation, row, rows);
  const parent = row[TABLES[relation.own].foreignKey];
  if (
    relation.kind === "belongsTo" &&
    (parent === null || model.unlinksHidden(chain, parent))
  )
    model.setParent({ schema: chain.schema, table: relation.own }, [row], null);
}

function candidates(model: Model, chain: Chain, ids: unknown[]): Row[] {
  model.checkAdding(chain, ids.length);
  model.refuseIf(ids.length > 1 && chain.of?.relation.kind === "hasOne");
  const rows = model.rows(whereIn(filtersOf(chain), "id", ids));
  model.refuseIf(rows.length < ids.length, NotFoundError);
  // A has-one lets go of its row before it finds that the new one is missing, and a hook may object first.
  const { of, schema } = chain;
  if (of?.relation.kind === "hasOne" && rows.length < ids.length)
    model.unlink(
      schema,
      of.relation,
      of.row,
      model.relatives(schema, of.relation, of.row),
    );
  return rows;
}

function linking(
  expect: (model: Model, chain: Chain, of: Association, ids: unknown[]) => void,
  takesRows = true,
): Method {
  return {
    needs: { related: true, keyed: true },
    call(scene) {
      const { dice, chain } = scene;
      const { of } = chain;
      const most = of && !isToMany(of.relation) && dice.chance(90) ? 1 : 3;
      const ids = idsOf(someRows(scene)).slice(0, most);
      return {
        args: takesRows
          ? [dice.chance(70) ? ids : ids.map((id) => ({ id }))]
          : [],
        expect: (model) => of && expect(model, chain, of, ids),
      };
    },
  };
}

export const CHANGE_METHODS = {
  update: updating(false),
  updateReturning: updating(true),
  updateByKey: {
    call(scene) {
      const row = likelyRow(scene);
      const changes = {
        ...someChanges(scene),
        ...(scene.dice.chance(50) && versionOf(scene, row)),
      };
      return {
        args: [row.id, changes],
        expect: (model) =>
          expectUpdateOne(model, scene.chain, { ...changes, id: row.id! }),
      };
    },
  },
  save: {
    call(scene) {
      const stored = { ...likelyRow(scene) };
      // The model keeps no time to write back.
      delete stored.deletedAt;
      const row = {
        ...stored,
        ...someChanges(scene),
        ...versionOf(scene, stored),
      };
      return {
        args: [row],
        expect: (model) => expectUpdateOne(model, scene.chain, row),
      };
    },
  },
  updateMany: {
    call(scene) {
      const { dice, chain } = scene;
      const rows = someRows(scene).map((row): Row => ({
        id: row.id!,
        ...(dice.chance(60)
          ? { n: dice.pick(NUMBERS) }
          : { s: dice.pick(TEXTS) }),
        ...versionOf(scene, row),
      }));
      return {
        args: [rows],
        expect(model) {
          model.refuseIf(
            rows.some((row) => isStale(model, chain, row)),
            StaleRowError,
          );
          return model.update(
            chain,
            model.rows(whereIn(chain, "id", idsOf(rows))),
            ({ id }) => model.hooked(rows.find((row) => row.id === id)!),
          ).length;
        },
      };
    },
  },
  delete: {
    call: ({ chain }) => ({
      args: [],
      expect: (model) => model.delete(chain, guarded(model, chain)).length,
    }),
  },
  deleteReturning: {
    call: ({ chain }) => ({
      args: [],
      unordered: true,
      expect: (model) => model.delete(chain, guarded(model, chain)),
    }),
  },
  deleteByKey: {
    call(scene) {
      const { chain } = scene;
      const { id } = likelyRow(scene);
      return {
        args: [id],
        expect(model) {
          const rows = model.delete(
            chain,
            model.rows(whereIn(chain, "id", [id])),
          );
          model.refuseIf(rows.length === 0, NotFoundError);
        },
      };
    },
  },
  deleteWith: {
    call({ dice, chain }) {
      const tree = someTree(dice, chain.table, 1);
      return {
        args: [tree],
        expect(model) {
          const rows = guarded(model, chain);
          deleteTree(model, chain, rows, tree, false);
          return rows.filter(({ deletedAt }) => !deletedAt).length;
        },
      };
    },
  },
  restore: {
    needs: { softDelete: true },
    call: ({ chain }) => ({
      args: [],
      expect(model) {
        const rows = guarded(model, chain, {
          ...chain,
          deleted: chain.deleted ?? "onlyDeleted",
        });
        const marked = rows.filter(({ deletedAt }) => deletedAt);
        return model.update(chain, marked, () => ({ deletedAt: null })).length;
      },
    }),
  },
  hardDelete: {
    needs: { softDelete: true },
    call: ({ chain }) => ({
      args: [],
      expect(model) {
        const rows = guarded(model, chain, {
          ...chain,
          deleted: chain.deleted ?? "withDeleted",
        });
        return model.delete(chain, rows, true).length;
      },
    }),
  },
  add: linking((model, chain, { relation, row }, ids) =>
    model.link(chain.schema, relation, row, candidates(model, chain, ids)),
  ),
  set: linking((model, chain, of, ids) => {
    if (ids.length === 0) return unlinkOthers(model, chain, of, []);
    const rows = candidates(model, chain, ids);
    if (isToMany(of.relation)) unlinkOthers(model, chain, of, ids);
    model.link(chain.schema, of.relation, of.row, rows);
  }),
  remove: linking((model, chain, { relation, row }, ids) => {
    model.refuseIf(!isToMany(relation) && ids.length > 1);
    const rows = members(model, chain).filter(({ id }) => ids.includes(id));
    model.unlink(chain.schema, relation, row, rows);
  }),
  clear: linking(
    (model, chain, of) => unlinkOthers(model, chain, of, []),
    false,
  ),
} satisfies Record<string, Method>;
