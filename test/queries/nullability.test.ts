import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DIALECTS } from "../support/databases.js";
import { useDescriber } from "./support.js";

/** Each has a column `id`, and they differ in which ids and NULLs they hold. */
const SOURCES = [
  "users",
  "tags",
  "posts",
  "(select manager_id as id from users)",
  "(select u.id from tags t left join users u on u.id = t.id + 4)",
  "(select max(id) as id from users where id < 0)",
  "(select id from tags union all select editor_id from posts)",
  "(select coalesce(editor_id, user_id) as id from posts)",
];

describe.each(DIALECTS)("%s", (dialect) => {
  const blog = useDescriber(dialect);
  const joins = [
    "join",
    "left join",
    "right join",
    ...(dialect === "mysql" ? [] : ["full join"]),
  ];
  const step = fc.record({
    source: fc.constantFrom(...SOURCES),
    join: fc.constantFrom(...joins),
    shift: fc.nat(3),
    nests: fc.boolean(),
  });

  test("no column that is typed without null holds one, whatever the joins", async () => {
    let certain = 0;
    await fc.assert(
      fc.asyncProperty(
        fc.array(step, { minLength: 2, maxLength: 4 }),
        async (steps) => {
          const from = steps.reduce(
            (sofar, { source, join, shift, nests }, n) => {
              if (n === 0) return `${source} t0`;
              const on = `on t${n}.id = t${n - 1}.id + ${shift}`;
              return nests && n > 1
                ? `${source} t${n} ${join} (${sofar}) ${on}`
                : `${sofar} ${join} ${source} t${n} ${on}`;
            },
            "",
          );
          const sql = `select ${steps.map((_, n) => `t${n}.id as c${n}`).join()} from ${from}`;
          const { columns } = await blog.describe(sql);
          const rows = await blog.query(sql);
          for (const { name } of columns.filter(({ nullable }) => !nullable)) {
            certain++;
            expect(
              rows.map((row) => row[name]),
              sql,
            ).not.toContain(null);
          }
        },
      ),
      { numRuns: 200 },
    );
    expect(certain).toBeGreaterThan(0);
  });
});
