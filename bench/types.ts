/** How long `tsc` and the editor take on generated code. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  SYNTHETIC_COLUMNS,
  syntheticQuery,
} from "../test/fixtures/synthetic.js";
import { completionTimes } from "./completion.js";
import {
  generatePrisma,
  interleave,
  PEER_SCRATCH,
  printRuns,
  printTable,
  PRISMA_HEADER,
  ROOT,
  type Run,
  runNode,
  SCRATCH,
} from "./measure.js";
import {
  corpusUrl,
  runKyselyCodegen,
  runQsgen,
  syntheticUrl,
} from "./schemas.js";

const TABLES = 1000;
const QUERIED = Array.from({ length: 100 }, (_, index) => index * 10 + 1);
const ALL = Array.from({ length: TABLES }, (_, index) => index);

/** Writes a project, and gives the function that type-checks it. */
function project(folder: string, files: Record<string, string>): () => Run {
  mkdirSync(folder, { recursive: true });
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: "ES2022",
    module: "NodeNext",
    lib: ["ES2023"],
    types: ["node"],
  };
  for (const [name, text] of Object.entries({
    ...files,
    "tsconfig.json": JSON.stringify({ compilerOptions, files: ["app.ts"] }),
  }))
    writeFileSync(join(folder, name), text);
  return () =>
    runNode([
      join(ROOT, "node_modules/typescript/lib/tsc.js"),
      "--project",
      folder,
    ]);
}

function qsgenApp(output: string, queries: readonly string[]): string {
  return `import { connect } from "../${output}/index.js";\nconst db = connect("");\n${queries.join("\n")}\n`;
}

/** A filtered query with a preload on each of 100 tables, found from the generated code itself. */
function queriesOn(output: string): string[] {
  const index = readFileSync(join(SCRATCH, output, "index.ts"), "utf8");
  const queries = [...index.matchAll(/^ {2}readonly (\w+): (\w+);/gm)].flatMap(
    ([, table, querySet]) => {
      const file = new RegExp(`\\b${querySet},?\\s*} from "./(.+)\\.js"`).exec(
        index,
      )![1];
      const text = readFileSync(join(SCRATCH, output, `${file}.ts`), "utf8");
      const [, method, relation] =
        /^ {2}(preload\w+): Preload<\s*\w+,\s*"(\w+)"/m.exec(text) ?? [];
      return method && text.includes("  idGt: CompareBigint")
        ? `(await db.${table}.idGt(3).${method}().orderById("desc").limit(10).all())[0]?.${relation};`
        : [];
    },
  );
  return queries
    .filter((_, position) => position % Math.floor(queries.length / 100) === 0)
    .slice(0, 100);
}

function prismaProject(): () => Run {
  const types = {
    text: "String",
    integer: "Int",
    boolean: "Boolean",
    timestamptz: "DateTime",
  };
  const models = ALL.map((n) =>
    [
      `model t${n} {`,
      "id Int @id",
      "parent_id Int?",
      ...SYNTHETIC_COLUMNS.map(([name, type]) => `${name} ${types[type]}?`),
      n > 0
        ? `parent t${n - 1}? @relation(fields: [parent_id], references: [id])`
        : "",
      n < TABLES - 1 ? `children t${n + 1}[]` : "",
      "}",
    ].join("\n"),
  );
  const queries = QUERIED.map(
    (n) =>
      `(await db.t${n}.findMany({ where: { c1: { gt: 3 }, c0: { startsWith: "a" } }, include: { parent: { where: { c4: true } } }, orderBy: { c2: "desc" }, take: 10 }))[0]?.parent?.c0;`,
  );
  const folder = join(PEER_SCRATCH, "prisma-types");
  const app = `import type { PrismaClient } from "./client/client.js";\ndeclare const db: PrismaClient;\n${queries.join("\n")}`;
  const check = project(folder, {
    "schema.prisma": PRISMA_HEADER + models.join("\n"),
    "app.ts": app,
  });
  generatePrisma(join(folder, "schema.prisma"));
  return check;
}

function drizzleProject(): () => Run {
  const columns = SYNTHETIC_COLUMNS.map(
    ([name, type]) => `${name}: pg.${type.replace("tz", "")}()`,
  );
  const tables = ALL.map(
    (n) =>
      `export const t${n} = pg.pgTable("t${n}", { id: pg.integer().primaryKey(), parent_id: pg.integer(), ${columns.join()} });`,
  );
  const relations = ALL.map((n) => {
    const parent =
      n > 0
        ? `parent: r.one.t${n - 1}({ from: r.t${n}.parent_id, to: r.t${n - 1}.id }),`
        : "";
    return `t${n}: { ${parent} ${n < TABLES - 1 ? `children: r.many.t${n + 1}()` : ""} },`;
  });
  const queries = QUERIED.map(
    (n) =>
      `(await db.query.t${n}.findMany({ where: { c1: { gt: 3 }, c0: { like: "a%" } }, with: { parent: true }, orderBy: { c2: "desc" }, limit: 10 }))[0]?.parent?.c0;`,
  );
  return project(join(PEER_SCRATCH, "drizzle-types"), {
    "schema.ts": `import * as pg from "drizzle-orm/pg-core";\n${tables.join("\n")}`,
    "app.ts": `import { defineRelations } from "drizzle-orm";\nimport { drizzle } from "drizzle-orm/node-postgres";\nimport * as schema from "./schema.js";\nconst relations = defineRelations(schema, (r) => ({\n${relations.join("\n")}\n}));\nconst db = drizzle("", { relations });\n${queries.join("\n")}`,
  });
}

export default async function benchTypes(): Promise<void> {
  const url = await corpusUrl("gitlab");
  if (!url) return;
  runQsgen(url, "gitlab");
  const alone = project(join(SCRATCH, "codegen-app"), {});
  runKyselyCodegen(url, join(SCRATCH, "codegen-app/app.ts"));
  const queries = queriesOn("gitlab");
  const withQueries = project(join(SCRATCH, "gitlab-app"), {
    "app.ts": qsgenApp("gitlab", queries),
  });
  printRuns(
    "tsc on GitLab's schema",
    interleave(
      {
        "kysely-codegen's output alone": alone,
        [`qsgen's output and ${queries.length} queries`]: withQueries,
      },
      3,
    ),
  );
  const { opening, completion } = await completionTimes(
    join(SCRATCH, "gitlab-app/app.ts"),
    [
      "db.",
      "db.projects.",
      "db.issues.preloadProject().",
      "(await db.users.one()).",
    ],
  );
  printTable("tsserver on GitLab's schema", [
    ["first completion, with loading", "a completion after an edit"],
    [`${opening.toFixed(0)} ms`, `${completion.toFixed(0)} ms`],
  ]);
}

export async function benchPeerTypes(): Promise<void> {
  runQsgen(await syntheticUrl(TABLES), "synthetic");
  const qsgen = project(join(SCRATCH, "synthetic-app"), {
    "app.ts": qsgenApp("synthetic", QUERIED.map(syntheticQuery)),
  });
  printRuns(
    `tsc on ${TABLES} synthetic tables and ${QUERIED.length} queries`,
    interleave(
      { qsgen, Prisma: prismaProject(), Drizzle: drizzleProject() },
      3,
    ),
  );
}
