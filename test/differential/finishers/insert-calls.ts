/** The finishing methods that may insert a row. */
import {
  lit,
  NotFoundError,
  StaleRowError,
  UniqueViolationError,
} from "qsgen/runtime";
import type { Untyped } from "../../support/generated.js";
import type { Row } from "../world.js";
import {
  type Call,
  likelyRow,
  type Method,
  type Scene,
  someRow,
  someRows,
} from "./call.js";
import {
  type Chain,
  querySetOf,
  totalOrder,
  unsliced,
  whereIn,
  wholeTable,
} from "./chain.js";
import { checkChain } from "./refusals.js";
import {
  codeOf,
  hasChildren,
  isToMany,
  NUMBERS,
  type Relation,
  relationsOf,
  TABLE_NAMES,
  type TableName,
  TABLES,
  TEXTS,
} from "./tables.js";
import type { Model } from "./write-model.js";

/** Values for a new row, whose keys are now and then taken. */
function newRow(scene: Scene, table: TableName = scene.chain.table): Row {
  const { dice, chain } = scene;
  const { foreignKey, parent, needsParent } = TABLES[table];
  const number = dice.between(6, 900);
  return {
    id: dice.chance(96) ? number : someRow(scene, table).id!,
    code: dice.chance(96)
      ? codeOf(chain.schema, number)
      : someRow(scene, table).code!,
    n: dice.pick([...NUMBERS, null]),
    ...(dice.chance(80) && { s: dice.pick(TEXTS) }),
    ...((needsParent ?? dice.chance(table === "labels" ? 20 : 60)) && {
      [foreignKey]: someRow(scene, parent).id!,
    }),
  };
}

/** The row, now and then with expressions for some of its values. */
function withExpressions({ dice }: Scene, row: Row): object {
  if (dice.chance(70)) return row;
  return Object.fromEntries(
    Object.entries(row).map(([name, value]) => [
      name,
      dice.chance(50) ? lit(value as never) : value,
    ]),
  );
}

/** Inserts a row whose `n` is that of the first row of another chain. */
function insertFromChain(scene: Scene): Call {
  const { dice, chains, chain } = scene;
  const drawn = chains.chain(
    dice.pick(TABLE_NAMES),
    dice.pick(["main", "other"] as const),
    {},
    0,
  );
  const bare = { ...drawn, select: undefined, omit: undefined, loads: [] };
  const flat = { ...bare, groupsOf: undefined, distinct: false, order: [] };
  const source = {
    ...flat,
    union: undefined,
    limit: 1,
    order: totalOrder(flat),
  };
  const row = newRow(scene);
  const options = { skipDuplicates: dice.chance(30) };
  const selection = ({ n }: Untyped) => ({
    ...Object.fromEntries(
      Object.entries(row).map(([name, value]) => [name, lit(value as never)]),
    ),
    n,
  });
  return {
    others: [source],
    args: [source, row, options],
    run: (query, { clients }) =>
      query.createMany(querySetOf(source, clients).select(selection), options),
    expect(model) {
      checkChain(model, source);
      const rows = model.results(source).map(({ n }) => ({ ...row, n }) as Row);
      return model.create(chain, rows, options);
    },
  };
}

function expectNested(
  model: Model,
  chain: Chain,
  values: Row,
  relation: Relation,
  nested: { create: Row } | { connect: Row[string] },
): unknown {
  const { schema, table } = chain;
  const far = wholeTable(relation.far, schema);
  const farRow = (key: Row): Row | undefined => {
    if ("create" in nested)
      return model.insert(far, { ...nested.create, ...key });
    const [found] = model.rows(whereIn(far, "id", [nested.connect]));
    model.refuseIf(!found, NotFoundError);
    return found;
  };
  model.checkAdding(chain, 1);
  const own = { ...values, ...model.fromOwner(chain) };
  if (relation.kind === "belongsTo") {
    const { foreignKey } = TABLES[table];
    const id = farRow({})?.id ?? null;
    model.refuseIf((own[foreignKey] ?? id) !== id);
    own[foreignKey] = id;
  }
  const row = model.insert(chain, own);
  if (relation.kind !== "belongsTo") {
    const isBorn = hasChildren(relation) && "create" in nested;
    const other = farRow(
      isBorn ? { [TABLES[relation.far].foreignKey]: row.id! } : {},
    );
    if (other && !isBorn) model.link(schema, relation, row, [other]);
  }
  model.admit(chain, [row]);
  return { ...row, ...model.loaded(chain, row) };
}

/** In a many-to-many relation, a row that has the key is taken and linked, though it is no member yet. */
const withUnlinked = (chain: Chain): Chain =>
  chain.of?.relation.kind === "manyToMany"
    ? { ...chain, of: undefined }
    : chain;

function expectUpsert(
  model: Model,
  chain: Chain,
  given: Row[],
  on: string,
  resets: boolean,
  adds: boolean,
): Row[] {
  const { foreignKey, softDelete } = TABLES[chain.table];
  model.checkAdding(chain, given.length);
  model.refuseIf(given.length > (chain.limit ?? Infinity));
  const changeable = model.rows({
    ...unsliced(withUnlinked(chain)),
    deleted: chain.deleted ?? "withDeleted",
  });
  const created: Row[] = [];
  const rows = given.map((row) => {
    const values = { ...row, ...model.fromOwner(chain) };
    const old = model.stored(chain, on, row[on]);
    if (!old) {
      created.push(model.insert(chain, values, "upsert"));
      return created.at(-1)!;
    }
    model.refuseIf(!changeable.includes(old), UniqueViolationError);
    model.refuseIf((row.version ?? old.version) !== old.version, StaleRowError);
    if (adds && (old.n === null || row.n === null || old.n === row.n))
      return model.leave(chain, old, "upsert");
    const changes = {
      ...(resets && { n: null, s: null, [foreignKey]: null }),
      ...(adds ? { n: Number(old.n) + Number(row.n) } : model.hooked(values)),
      ...(softDelete && { deletedAt: null }),
      id: old.id!,
    };
    return model.update(chain, [old], () => changes, "upsert")[0]!;
  });
  model.admit(chain, rows, created);
  return rows;
}

const ADDING = {
  update: (old: Untyped, proposed: Untyped) => ({ n: old.n.add(proposed.n) }),
  where: (old: Untyped, proposed: Untyped) => old.n.ne(proposed.n),
};

function upserting(resets: boolean): Method {
  return {
    call(scene) {
      const { dice, chain } = scene;
      const on = dice.pick(["id", "code"]);
      const drawn = dice.some([100, 30], (): Row => {
        if (dice.chance(35)) return newRow(scene);
        const { id, code, version } = likelyRow(scene);
        return {
          ...newRow(scene),
          ...(on === "id" ? { id: id!, code: code! } : { code: code! }),
          ...(typeof version === "number" &&
            dice.chance(40) && { version: version + Number(dice.chance(20)) }),
        };
      });
      const rows = [...new Map(drawn.map((row) => [row[on], row])).values()];
      const isList = rows.length > 1 || dice.chance(20);
      const adds = !resets && dice.chance(35);
      const options = {
        ...(on !== "id" && { on: [on] }),
        ...(adds && ADDING),
        batchSize: dice.maybe(20, () => 1),
      };
      return {
        args: [isList ? rows : rows[0], options],
        expect(model) {
          const written = expectUpsert(model, chain, rows, on, resets, adds);
          return isList ? written : written[0];
        },
      };
    },
  };
}

function firstOr(creates: boolean): Method {
  return {
    call(scene) {
      const { dice, chain } = scene;
      const { code: free, ...defaults } = newRow(scene);
      const code = dice.chance(55) ? likelyRow(scene).code! : free!;
      const assign = dice.maybe(40, () => ({ n: dice.pick(NUMBERS) }));
      const values = { ...defaults, code, ...assign };
      return {
        args: [{ code }, { defaults, assign }],
        expect(model) {
          const [row] = model.rows(
            whereIn(creates ? withUnlinked(chain) : chain, "code", [code]),
          );
          if (!creates)
            return row
              ? { found: true, row: { ...row, ...assign } }
              : { found: false, row: { ...values, ...model.fromOwner(chain) } };
          if (!row) {
            const beforeAssign = assign && { n: defaults.n! };
            const [created] = model.create(chain, [values], { beforeAssign });
            return { created: true, row: created };
          }
          if (chain.of?.relation.kind === "manyToMany") {
            model.checkAdding(chain, 1);
            model.admit(chain, [row], []);
          }
          const [changed] = assign
            ? model.update(chain, [row], () => model.hooked(assign))
            : [];
          return { created: false, row: changed ?? row };
        },
      };
    },
  };
}

export const INSERT_METHODS = {
  create: {
    call(scene) {
      const row = newRow(scene);
      return {
        args: [withExpressions(scene, row)],
        expect: (model) => model.create(scene.chain, [row])[0],
      };
    },
  },
  createMany: {
    call(scene) {
      const { dice, chain } = scene;
      if (dice.chance(35)) return insertFromChain(scene);
      const rows = dice.some([95, 50], () => newRow(scene));
      const options = {
        skipDuplicates: dice.chance(40),
        returning: dice.chance(60),
        batchSize: dice.maybe(20, () => 1),
      };
      if (options.skipDuplicates && rows[1])
        rows[1].code = someRows(scene)[0]?.code ?? rows[0]!.code!;
      return {
        args: [rows.map((row) => withExpressions(scene, row)), options],
        expect(model) {
          const created = model.create(chain, rows, options);
          return options.returning ? created : created.length;
        },
      };
    },
  },
  createNested: {
    call(scene) {
      const { dice, chain } = scene;
      const relation = dice.pick(relationsOf(chain.table));
      const row = newRow(scene);
      if (relation.kind === "belongsTo" && dice.chance(90))
        delete row[TABLES[chain.table].foreignKey];
      const nested = dice.chance(50)
        ? { create: newRow(scene, relation.far) }
        : { connect: someRow(scene, relation.far).id! };
      const given = Object.entries(nested).map(([verb, value]) => [
        verb,
        isToMany(relation) ? [value] : value,
      ]);
      return {
        args: [{ ...row, [relation.name]: Object.fromEntries(given) }],
        expect: (model) => expectNested(model, chain, row, relation, nested),
      };
    },
  },
  upsert: upserting(false),
  replace: upserting(true),
  firstOrInit: firstOr(false),
  firstOrCreate: firstOr(true),
} satisfies Record<string, Method>;
