import { resolve } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { type Change, formatReport } from "../../src/changes/index.js";

const change = (fields: Partial<Change>): Change => ({
  kind: "column-dropped",
  breaking: true,
  message: "Column users.first_name was dropped.",
  affects: [{ scope: "User", name: "firstName" }],
  ...fields,
});

const usage = {
  file: "src/app.ts",
  line: 3,
  column: 7,
  code: "user.firstName;",
};
const report = {
  changes: [
    change({ table: "users", column: "first_name", usages: [usage] }),
    change({ message: "Column users.age was dropped.", usages: [] }),
    change({
      kind: "table-added",
      breaking: false,
      message: "Table tags was added.",
    }),
  ],
};

beforeEach(() => void vi.stubEnv("GITHUB_WORKSPACE", undefined));
afterEach(() => void vi.unstubAllEnvs());

test("text", () =>
  expect(formatReport(report, "text")).toMatchInlineSnapshot(`
    "2 breaking changes:
      Column users.first_name was dropped.
        src/app.ts:3  user.firstName;
      Column users.age was dropped.
        No uses found in your code.

    1 safe change:
      Table tags was added."
  `));

test("Markdown", () =>
  expect(formatReport(report, "markdown")).toMatchInlineSnapshot(`
    "### 2 breaking changes

    - Column users.first_name was dropped.
      - \`src/app.ts:3\` \`user.firstName;\`
    - Column users.age was dropped.
      - No uses found in your code.

    ### 1 safe change

    - Table tags was added."
  `));

test("GitHub annotations", () =>
  expect(formatReport(report, "github")).toMatchInlineSnapshot(`
    "::error file=src/app.ts,line=3,col=7,title=Breaking schema change::Column users.first_name was dropped.
    ::warning title=Breaking schema change::Column users.age was dropped.
    ::notice title=Safe schema change::Table tags was added."
  `));

test("annotations name files from the root of the repository", () => {
  vi.stubEnv("GITHUB_WORKSPACE", resolve("src"));
  expect(formatReport(report, "github")).toContain("::error file=app.ts,");
});

test("JSON", () => {
  const { version, changes } = JSON.parse(formatReport(report, "json"));
  expect(version).toBe(1);
  expect(changes[0]).toEqual({
    kind: "column-dropped",
    breaking: true,
    table: "users",
    column: "first_name",
    message: "Column users.first_name was dropped.",
    usages: [usage],
  });
});

test("no changes", () => {
  expect(formatReport({ changes: [] }, "text")).toBe("No schema changes.");
  expect(formatReport({ changes: [] }, "github")).toBe("");
});

test("a name cannot add a line, a command, markup or a mention", () => {
  const message =
    "Column a\n::error::\u001b[2J<img src=x> [b](c) @ada 5%0A was dropped.";
  const usages = [{ ...usage, file: "a,b:c.ts", code: "`${a}`" }];
  const odd = { changes: [change({ message, usages })] };
  expect(formatReport(odd, "text")).toMatchInlineSnapshot(`
    "1 breaking change:
      Column a\\n::error::\\u001b[2J<img src=x> [b](c) @ada 5%0A was dropped.
        a,b:c.ts:3  \`\${a}\`"
  `);
  expect(formatReport(odd, "markdown")).toMatchInlineSnapshot(`
    "### 1 breaking change

    - Column a\\\\n::error::\\\\u001b\\[2J\\<img src=x\\> \\[b\\](c) @<!-- -->ada 5%0A was dropped.
      - \`a,b:c.ts:3\` \`\` \`\${a}\` \`\`"
  `);
  expect(formatReport(odd, "github")).toMatchInlineSnapshot(
    `"::error file=a%2Cb%3Ac.ts,line=3,col=7,title=Breaking schema change::Column a\\n::error::\\u001b[2J<img src=x> [b](c) @ada 5%250A was dropped."`,
  );
  expect(JSON.parse(formatReport(odd, "json")).changes[0].message).toBe(
    message,
  );
});
