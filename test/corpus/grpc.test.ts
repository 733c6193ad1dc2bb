import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { generate, introspect } from "../../src/index.js";
import { buf, serve } from "../grpc/support.js";
import { generateModule, type Untyped } from "../support/generated.js";
import { CORPUS, loadCorpus } from "./corpus.js";

const snake = (name: string): string =>
  name.replace(/(?<=.)[A-Z]/g, "_$&").toLowerCase();

/** What makes a copy of a table's first row a new row. */
const CHANGES: Record<string, object> = {
  FilmActor: { actor_id: 200, film_id: 1 },
  FilmCategory: { category_id: 1, film_id: 1 },
  Rental: { rental_date: { seconds: 1_650_000_000 } },
  Store: { manager_staff_id: 999 },
};

test.each(CORPUS.filter(({ name }) => name === "postgres/pagila"))(
  "a gRPC client calls every method on $name, and buf accepts a migration",
  async (entry) => {
    const database = await loadCorpus(entry);
    onTestFinished(() => database.drop());
    const { tables } = await introspect({ db: database.url });
    const options = {
      db: database.url,
      grpc: true,
      api: {
        tables: Object.fromEntries(
          tables.map(({ name }) => [name, "all" as const]),
        ),
      },
    };
    for (const { kind, name } of tables)
      if (kind === "materializedView")
        await database.run(`refresh materialized view ${name}`);
    const { module, folder, remove } = await generateModule(options);
    const grpc = join(folder, "db/grpc");
    const generated = await import(join(grpc, "index.ts"));
    const db = module.connect(database.url);
    const server = await serve(
      grpc,
      generated.createRoutes({ client: () => db }),
    );
    onTestFinished(async () => {
      await server.close();
      await db.$close();
      remove();
    });

    const called: string[] = [];
    const call = (method: string, request: object) => {
      called.push(method);
      return server.call(method, request);
    };
    const services = Object.values<Untyped>(generated).filter(
      (each) => each.kind === "service",
    );
    for (const { name: service, methods } of services) {
      const name = service.replace(/Service$/, "");
      const list = methods.find((each: Untyped) =>
        each.name.startsWith("List"),
      );
      const page = await call(list.name, { page_size: 2 });
      const [first] = page[list.output.fields[0].name];
      expect(page.total_size, name).toBeGreaterThan(0);
      if (methods.length === 1) continue;

      const field = snake(name);
      expect(await call(`Get${name}`, first)).toEqual(first);
      const row = await call(`Create${name}`, {
        [field]: { ...first, ...CHANGES[name] },
      });
      const update_mask = { paths: ["*"] };
      const updated = await call(`Update${name}`, {
        [field]: row,
        update_mask,
      });
      expect({ ...updated, last_update: 0 }).toEqual({
        ...row,
        last_update: 0,
      });
      await call(`Delete${name}`, row);
      expect(await server.failure(`Get${name}`, row)).toMatch(/^NOT_FOUND/);
    }
    expect(called.sort()).toEqual(server.methods.sort());
    expect(buf(grpc, "lint")).toBe("");

    cpSync(grpc, join(folder, "before"), { recursive: true });
    await database.run(`
      alter table film add column trailer text, drop column special_features;
      alter table address drop column district, add column district text not null default '';
      alter table address alter column district drop default;
      alter type mpaa_rating add value 'X' before 'PG'`);
    const { written } = await generate({ ...options, cwd: folder, out: "db" });
    expect(written).toContain("grpc/api.proto");
    expect(buf(grpc, "breaking", "--against", "../../before")).toBe("");
  },
);
