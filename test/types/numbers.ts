/** Numbers of different kinds mix, and each result has the type that it is read as. */
import { expectTypeOf } from "vitest";
import {
  caseWhen,
  connect,
  greatest,
  lit,
  type NewUser,
} from "../golden/blog/index.js";

const db = connect("", {
  hooks: {
    users: {
      beforeCreate: (row) => void expectTypeOf(row).toEqualTypeOf<NewUser>(),
    },
  },
});
const { users, posts } = db;

expectTypeOf(
  await users
    .select((u) => ({
      product: u.rating.mul(u.balance),
      nullable: u.score.add(u.balance),
      flipped: lit(1).sub(u.balance).mul(u.rating),
      quotient: u.rating.div(u.balance),
      wide: u.rating.add(lit(1n)),
      narrow: lit(1n).mul(u.balance),
      fallback: u.score.coalesce(u.balance),
      zero: u.balance.sum().coalesce(0),
      chosen: caseWhen(u.active, u.balance).else(0).sum(),
      either: caseWhen(u.active, u.rating).else(u.balance),
      whole: caseWhen(u.active, u.rating).else(0),
      year: caseWhen(u.active, u.born).else("2000-01-01").year(),
      most: greatest(u.rating, u.balance, 0),
      text: u.rating.cast("text").padStart(3, "0"),
      parsed: u.name.cast("integer"),
      month: u.joinedAt.truncate("month"),
      age: lit(new Date()).diff(u.born, "years"),
      domain: u.name.substring(u.name.position("@").add(1)),
      same: u.email.isNotDistinctFrom(null),
    }))
    .one(),
).toEqualTypeOf<{
  product: string;
  nullable: string | null;
  flipped: string;
  quotient: string | null;
  wide: number | bigint;
  narrow: string;
  fallback: string;
  zero: string;
  chosen: string | null;
  either: string;
  whole: number;
  year: number | null;
  most: string;
  text: string;
  parsed: number | null;
  month: Date | null;
  age: number | null;
  domain: string;
  same: boolean;
}>();

expectTypeOf(
  await users
    .select((u) => ({ kind: lit("user"), amount: u.rating, note: lit(null) }))
    .union(
      users.select((u) => ({
        kind: lit("sum"),
        amount: u.balance,
        note: u.name,
      })),
    )
    .one(),
).toEqualTypeOf<{ kind: string; amount: string; note: string | null }>();

users.where((u) => u.rating.gt(u.balance).xor(u.balance.between(1, u.score)));
users.where((u) =>
  u.rating.in(users.select("balance")).or(u.balance.in([1, "2"])),
);
users
  .balanceGt(1.5)
  .balanceIn([1, "2"])
  .filter({ balance: { lt: 3 } });
await users.create({ name: "x", balance: 1.5 });
await users.createMany([{ name: "x", balance: 1.5 }]);
await users.idEq(1).update((u) => ({ balance: u.rating.mul(2) }));
users.updater().setBalance(2).addBalance(0.5);
expectTypeOf<NewUser["balance"]>().toEqualTypeOf<string | undefined>();

// @ts-expect-error text beside a number
users.pluck((u) => greatest(u.name, u.rating));
// @ts-expect-error text in arithmetic
users.pluck((u) => u.rating.add(u.name));
// @ts-expect-error a number for text
users.where((u) => u.name.eq(1));
// @ts-expect-error text against a number
users.where((u) => u.rating.gt(u.name));
// @ts-expect-error a day as a number
users.pluck((u) => u.born.cast("integer"));
const titles = posts.select((p) => ({ v: p.title }));
// @ts-expect-error a union of a number and text
users.select((u) => ({ v: u.rating })).union(titles);
