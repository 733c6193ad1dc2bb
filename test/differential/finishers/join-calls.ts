/** The methods that join a chain's rows with others: right and full joins, and the searches of a tree. */
import { UnsupportedError } from "qsgen/runtime";
import type { Untyped } from "../../support/generated.js";
import { ON_MYSQL_57 } from "../../support/mysql57-flag.js";
import type { Row } from "../world.js";
import type { Method } from "./call.js";
import { type Chain, querySetOf } from "./chain.js";
import { loadsOf, type Result } from "./read-model.js";
import { checkChain } from "./refusals.js";
import { SCHEMAS, TABLE_NAMES, withDefaults } from "./tables.js";

/** A result of the chain with NULL in place of each value and each joined row. */
function missingRow(chain: Chain): Result {
  const { table, groupsOf, select, omit, joins } = chain;
  const whole = [
    ...Object.keys(withDefaults(table, {})),
    ...joins.map(({ relation }) => relation.name),
  ];
  const names = [
    ...(groupsOf ? ["n", "total"] : (select ?? whole)),
    ...loadsOf(chain).map(({ relation }) => `${relation.name}Count`),
  ].filter((name) => name !== omit);
  return Object.fromEntries(names.map((name) => [name, null]));
}

export function outerJoining(method: "rightJoin" | "fullJoin"): Method {
  return {
    call({ dice, chains, chain }) {
      const table = dice.pick(TABLE_NAMES);
      const other = chains.chain(table, dice.pick(SCHEMAS), {}, 0);
      return {
        others: [other],
        args: [other],
        unordered: true,
        run: (query, { clients }) =>
          query[method]("far", querySetOf(other, clients), (row: Untyped) =>
            row.far.n.eq(row.n),
          ).all(),
        expect(model) {
          checkChain(model, other);
          model.refuseIf(loadsOf(other).some(({ count }) => !count));
          model.refuseIf(
            other.joins.length > 0 && !other.select && !other.groupsOf,
          );
          const [own, others] = [model.results(chain), model.results(other)];
          const match = (a: Result, b: Result) => a.n !== null && a.n === b.n;
          const none = missingRow(chain);
          return [
            ...others.flatMap((far) => {
              const rows = own.filter((row) => match(row, far));
              return (rows.length > 0 ? rows : [none]).map((row) => ({
                ...row,
                far,
              }));
            }),
            ...(method === "fullJoin" ? own : [])
              .filter((row) => !others.some((far) => match(row, far)))
              .map((row) => ({ ...row, far: null })),
          ];
        },
      };
    },
  };
}

export function searchingTree(method: "ancestors" | "descendants"): Method {
  return {
    needs: { table: "teams", keyed: true },
    call({ dice, chain }) {
      const maxDepth = dice.maybe(30, () => dice.between(0, 2));
      const isNext = (from: Row, to: Row): boolean =>
        method === "ancestors"
          ? from.parentId === to.id
          : to.parentId === from.id;
      return {
        args: ["parent", { maxDepth }],
        unordered: true,
        run: (query) => query[method]("parent", { maxDepth }).all(),
        expect(model) {
          model.refuseIf(ON_MYSQL_57, UnsupportedError);
          const { teams } = model.contents[chain.schema];
          const depths = new Map<Row, number>();
          let level = model.rows(chain);
          for (let depth = 1; depth <= (maxDepth ?? teams.length); depth++) {
            const last = level;
            level = teams.filter((to) => last.some((from) => isNext(from, to)));
            for (const row of level) depths.set(row, depths.get(row) ?? depth);
          }
          return [...depths].map(([row, depth]) => ({ ...row, depth }));
        },
      };
    },
  };
}
