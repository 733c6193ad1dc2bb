/** What a process loads before its first query, and what the few large files must not cost. */
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { useAppDatabase, WITH_RUNTIME } from "./support/app.js";
import {
  installPacked,
  installRuntime,
  writeFiles,
} from "./support/install.js";
import { own, run } from "./support/run.js";

useAppDatabase();

const CONNECT = `
  import { connect } from "./index.js";
  const db = connect(process.env.DATABASE_URL!);
  const finish = (work: Promise<unknown>) =>
    work.then((result) => console.log(JSON.stringify(result))).finally(() => db.$close());`;

const programsFor = (runtime: string) => ({
  "src/loaded.ts": `${CONNECT}
    import { Session } from "node:inspector";
    const reads = [db.users.get(1), db.users.nameEq("Alan").orderByName().limit(2).all(), db.users.count()];
    finish(Promise.all(reads).then(() => {
      const files: string[] = [];
      const session = new Session();
      session.connect();
      session.on("Debugger.scriptParsed", ({ params }) => files.push(params.url));
      session.post("Debugger.enable");
      return files;
    }));`,
  "src/removed.ts": `${CONNECT}
    import { rmSync } from "node:fs";
    import { sql } from "./index.js";
    finish(db.users.get(1).then(async () => {
      rmSync(process.argv[2]!, { recursive: true });
      return [
        await db.$transaction((tx) => tx.users.idEq(1).update({ name: "Alan" })),
        (await db.users.paginate({ size: 1 })).rows.length,
        (await db.$execute(sql\`select 7 as n\`)).rows,
        await db.users.create({ name: "Alan" }).catch((error) => error.name),
      ];
    }));`,
  "src/sandbox.test.ts": `${CONNECT}
    test("a write gives values of the test's own context", async () => {
      const users = await db.users.createMany([{ name: "Ada" }]).finally(() => db.$close());
      expect(users).toBeInstanceOf(Array);
      expect(users).toStrictEqual([{ id: 2, name: "Ada" }]);
    });`,
  "src/timers.ts": `${CONNECT}
    import { mock } from "node:test";
    import { ConflictError } from "./index.js";
    mock.timers.enable();
    const first = db.$transaction(() => "first");
    mock.timers.reset();
    let attempts = 0;
    finish(first.then(() => db.$transaction(() => {
      if (++attempts === 1) throw new ConflictError("again", {});
      return attempts;
    }, { retry: true })));`,
  "src/own-kysely.ts": `${CONNECT}
    import { Kysely, NoResultError, sql } from "kysely";
    const users = db.$kysely.selectFrom("users").select(sql\`upper(name)\`.as("name"));
    finish(Promise.all([
      db.$kysely instanceof Kysely,
      users.where("id", "=", 0).executeTakeFirstOrThrow().catch((error) => error instanceof NoResultError),
      users.execute(),
    ]));`,
  "src/classes.ts": `${CONNECT}
    import * as qs from "${runtime}";
    import { FactoryError } from "${runtime}/factories";
    finish(Promise.resolve({
      oneCopy: Object.getPrototypeOf(FactoryError) === qs.QsgenError,
      renamed: Object.keys(qs).filter((name) => /^[A-Z][a-z]/.test(name) && qs[name].name !== name),
    }));`,
  "src/traces.ts": `${CONNECT}
    const warned = new Promise((resolve) => process.on("warning", ({ message }) => resolve(message)));
    db.users.where((u) => u.id.eq(1) && u.name.eq("Alan"));
    async function caller() { await db.users.getByName("Nobody"); }
    finish(Promise.all([warned, caller().catch(({ stack }) => stack)]));`,
});

describe.each([
  ["qsgen/runtime", "esm"],
  ["qsgen/runtime", "cjs"],
  ["qsgen-runtime", "esm"],
  ["qsgen-runtime", "cjs"],
] as const)("%s as %s", (runtime, format) => {
  let app: string;
  const node = async (name: string, ...before: string[]) =>
    JSON.parse(await run(app, process.execPath, ...before, `out/${name}.js`));

  beforeAll(async () => {
    const isLight = runtime === "qsgen-runtime";
    const packed = await installPacked();
    app = join(isLight ? await installRuntime() : packed, `cold-${format}`);
    const type = format === "esm" ? "module" : "commonjs";
    writeFiles(app, {
      "package.json": { ...(isLight && WITH_RUNTIME), type },
      ...programsFor(runtime),
    });
    const qsgen = join(packed, "node_modules/.bin/qsgen");
    await run(app, qsgen, "--out", "src", "--import-extension", ".js");
    buildSync({
      entryPoints: readdirSync(join(app, "src"))
        .filter((file) => file.endsWith(".ts"))
        .map((file) => join(app, "src", file)),
      outdir: join(app, "out"),
      format,
    });
  });

  it("loads a few files of its own for a query, and no package but the driver", async () => {
    const files: string[] = await node("loaded");
    const own = files.filter((file) => /node_modules\/qsgen/.test(file));
    expect(own).toContainEqual(expect.stringContaining("core.js"));
    expect(own.length).toBeLessThanOrEqual(6);
    expect(files.join()).not.toMatch(
      /node_modules\/(kysely|lru-cache)|whole|(mysql|sqlite|writes|extras)-part/,
    );
  });

  it("goes on when its installed files are removed", async () => {
    const name = runtime.split("/")[0]!;
    const copy = join(app, "node_modules", name);
    cpSync(join(app, "../node_modules", name), copy, { recursive: true });
    onTestFinished(() => rmSync(copy, { recursive: true, force: true }));
    const output = await run(app, process.execPath, "out/removed.js", copy);
    expect(JSON.parse(output)).toEqual([
      1,
      1,
      [{ n: 7 }],
      "UniqueViolationError",
    ]);
  });

  it("keeps no fake timer that was in place when a part was loaded", async () => {
    expect(await node("timers", "--no-warnings")).toBe(2);
  });

  it("runs in a sandbox of vitest", async () => {
    const flags = ["--globals", "--pool", "vmThreads", "--no-cache"];
    const output = await run(
      app,
      own("vitest"),
      "run",
      "out/sandbox",
      ...flags,
    );
    expect(output).toMatch(/Tests +1 passed/);
  });

  it("makes $kysely with the user's kysely, also under tsx", async () => {
    const expected = [true, true, [{ name: "ALAN" }]];
    expect(await node("own-kysely")).toEqual(expected);
    expect(await node("own-kysely", own("tsx"))).toEqual(expected);
  });

  it("has each class once, under its own name", async () => {
    expect(await node("classes")).toEqual({ oneCopy: true, renamed: [] });
  });

  it("names the user's lines in warnings and stack traces", async () => {
    const [warning, stack] = await node("traces");
    expect(warning).toMatch(/\?:\.\n.*traces\.js:\d+:\d+\)?$/);
    expect(stack).toMatch(/UserQuerySet\.\w+ [^]*caller .*traces\.js/);
  });

  it("gives a bundler one kysely, and in ES modules one dialect", async () => {
    const outfile = join(app, "out/bundle.js");
    buildSync({
      entryPoints: [join(app, "out/own-kysely.js")],
      outfile,
      bundle: true,
      platform: "node",
      format,
      external: ["pg", "mysql2", "better-sqlite3"],
    });
    const text = readFileSync(outfile, "utf8");
    expect(text.match(/\bOperationNodeVisitor\d* = class\b/g)).toHaveLength(1);
    expect(text.includes('("mysql2")')).toBe(format === "cjs");
    expect(await node("bundle")).toEqual([true, true, [{ name: "ALAN" }]]);
  });
});
