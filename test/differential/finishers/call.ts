/** A call of a finishing method, together with what the manual says that it does. */
import type { Untyped } from "../../support/generated.js";
import type { Row } from "../world.js";
import type { Chain, Clients } from "./chain.js";
import type { Dice } from "./dice.js";
import type { Needs, RandomChains } from "./random-chain.js";
import { ReadModel } from "./read-model.js";
import { codeOf, type Contents, type TableName } from "./tables.js";
import type { Model } from "./write-model.js";

/** What a call's arguments are drawn from. */
export interface Scene {
  dice: Dice;
  chains: RandomChains;
  chain: Chain;
  contents: Contents;
  /** The rows that the client's scopes hide, if it has any. */
  outside: Contents | undefined;
}

/** What a call can use beside its QuerySet. */
export interface Access {
  clients: Clients;
  /** Runs SQL through the plain driver. */
  query(sql: string, values: unknown[]): Promise<unknown[]>;
}

export interface Call {
  /** Takes the place of the scene's chain. */
  chain?: Chain;
  /** Chains that `run` builds too. */
  others?: Chain[];
  args: unknown[];
  /** By default, the method is called with `args`. */
  run?(query: Untyped, access: Access): Promise<unknown>;
  /** Gives the result, and leaves the model as the tables must be. */
  expect(model: Model): unknown;
  /** The result is a list in no promised order. */
  unordered?: boolean;
}

export interface Method {
  needs?: Needs;
  call(scene: Scene): Call;
}

/** A stored row, or now and then one that is hidden, or the keys of one that does not exist. */
export function someRow(
  { dice, chain, contents, outside }: Scene,
  table: TableName = chain.table,
): Row {
  if (outside && dice.chance(15))
    return dice.pick(outside[chain.schema][table]);
  const rows = contents[chain.schema][table];
  return rows.length > 0 && dice.chance(95)
    ? dice.pick(rows)
    : { id: 999, code: codeOf(chain.schema, 999) };
}

/** Mostly a row that the chain matches, since a call on any other has little to do. */
export function likelyRow(scene: Scene): Row {
  const { dice, chain, contents } = scene;
  const rows = dice.chance(65)
    ? new ReadModel(contents, false).rows(chain)
    : [];
  return rows.length > 0 ? dice.pick(rows) : someRow(scene);
}

/** Up to three rows with different keys. */
export function someRows(scene: Scene): Row[] {
  const rows = scene.dice.some([95, 45, 20], () =>
    scene.dice.chance(50) ? likelyRow(scene) : someRow(scene),
  );
  return [...new Map(rows.map((row) => [row.id, row])).values()];
}
