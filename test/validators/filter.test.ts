import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fuzzing } from "../support/fuzz.js";
import { FILTER_LIMITS } from "../../runtime/expression/filter-limits.js";
import { BLOG_ROWS, blogSchema } from "../fixtures/blog.js";
import { ids } from "../support/blog.js";
import { DIALECTS } from "../support/databases.js";
import { issuesOf, sent, validatorsFor } from "./support.js";

const HIDDEN = { tables: { users: { columns: { email: { hidden: true } } } } };

const scalar = fc.constantFrom<unknown>(
  ...[
    3,
    1.5,
    5n,
    true,
    null,
    undefined,
    "Ada",
    "A\\",
    "A\\\\",
    "10.50",
    "5",
    "1990-01-31",
  ],
  ...["2024-01-31T23:30:15.250Z", new Date(0), new Map(), () => 1],
);
const operator = fc.constantFrom(
  ...["eq", "ne", "in", "notIn", "lt", "gte", "between", "notBetween"],
  ...["like", "contains", "isNull", "isNotNull", "near", "constructor"],
);
const operand = fc.oneof(scalar, fc.array(scalar, { maxLength: 3 }));
const condition = fc.oneof(
  scalar,
  fc.dictionary(operator, operand, { maxKeys: 1 }),
);
const column = fc.constantFrom(
  ...["id", "name", "email", "active", "balance", "score", "joinedAt"],
  ...["managerId", "joined_at", "toString"],
);
const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { arbitrary: fc.dictionary(column, condition, { maxKeys: 1 }), weight: 6 },
    fc.record({ $not: fc.oneof(tie("filter"), scalar) }),
    fc.record({ $or: fc.array(tie("filter"), { maxLength: 2 }) }),
    fc.record({ $and: fc.oneof(fc.tuple(tie("filter")), scalar) }),
  ),
}));

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}

describe.each(DIALECTS)("%s", (dialect) => {
  const blog = () =>
    validatorsFor(dialect, blogSchema(dialect) + BLOG_ROWS, HIDDEN);

  test("accepts the random filters that filter() accepts, and keeps their meaning", async () => {
    const { db, schemas } = await blog();
    const sqlOf = (input: unknown) => db.users.filter(input).toSQL();
    let accepted = 0;
    for (const input of fc.sample(filter, fuzzing(3000))) {
      const result = schemas.users.filter.safeParse(input);
      expect(result.success, inspect(input, { depth: 9 })).toBe(
        succeeds(() => sqlOf(input)),
      );
      if (!result.success) continue;
      accepted++;
      expect(sqlOf(result.data)).toEqual(sqlOf(input));
    }
    expect(accepted).toBeGreaterThan(500);
  });

  test("finds rows by a filter that came as JSON", async () => {
    const { db, schemas } = await blog();
    const find = async (table: string, body: unknown) => {
      const parsed = schemas[table].json.filter.parse(sent(body));
      expect(schemas[table].filter.parse(sent(body))).toEqual(parsed);
      return ids(await db[table].filter(parsed).orderById().all());
    };
    expect(await find("posts", { views: "9007199254740993" })).toEqual([3]);
    expect(
      await find("users", {
        joinedAt: { between: ["2024-01-01", new Date("2024-02-01T00:00Z")] },
        $or: [{ score: null }, { name: { startsWith: "A" } }],
      }),
    ).toEqual([1, 5]);
  });
});

test("has the limits of filter(), to the last condition", async () => {
  const { db, schemas } = await validatorsFor("sqlite", blogSchema("sqlite"));
  const nest = (depth: number) => {
    let nested = {};
    for (let n = 1; n < depth; n++) nested = { $not: nested };
    return nested;
  };
  const sized = {
    depth: nest,
    conditions: (n: number) => ({
      id: 1,
      name: { gt: "a", lt: "b" },
      $or: Array(n - 4).fill({}),
    }),
    values: (n: number) => ({
      id: { between: [1, 2], in: Array(n - 2).fill(1) },
    }),
  };
  for (const what of ["depth", "conditions", "values"] as const) {
    const most = FILTER_LIMITS[what];
    const [full, over] = [sized[what](most), sized[what](most + 1)];
    for (const schema of [schemas.users.filter, schemas.users.json.filter]) {
      expect(await db.users.filter(schema.parse(full)).count()).toBe(0);
      expect(issuesOf(schema, over)).toEqual([
        expect.stringContaining(`${most}`),
      ]);
    }
    expect(() => db.users.filter(over)).toThrow(`${most}`);
  }
  expect(issuesOf(schemas.users.filter, nest(100_000))).toHaveLength(1);
});

test("says which condition is wrong, and treats a hidden column as unknown", async () => {
  const { schemas } = await validatorsFor(
    "sqlite",
    blogSchema("sqlite"),
    HIDDEN,
  );
  const issues = (input: unknown) => issuesOf(schemas.users.filter, input);
  expect(issues({ $or: [{ rating: { gte: "high" } }] })).toEqual([
    expect.stringMatching(/^\$or\.0\.rating.*gte: .*expected number/),
  ]);
  expect(issues({ rating: { like: "1" } })).toEqual([
    'rating: Unrecognized key: "like"',
  ]);
  expect(issues({ name: 1 })).toEqual([
    expect.stringMatching(/^name: .*expected string/),
  ]);
  expect(issues({ id: { eq: undefined } })).toEqual([
    ": Invalid filter: id.eq is undefined",
  ]);
  expect(issues({ email: "a" })).toEqual([': Unrecognized key: "email"']);
  expect(issues(JSON.parse('{"__proto__":{"id":1}}'))).toHaveLength(1);
  expect(issues(JSON.parse('{"id":{"__proto__":1}}'))).toHaveLength(1);
});
