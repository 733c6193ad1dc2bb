import { PGlite } from "@electric-sql/pglite";
import { citext } from "@electric-sql/pglite/contrib/citext";
import { pgcrypto } from "@electric-sql/pglite/contrib/pgcrypto";
import { uuid_ossp } from "@electric-sql/pglite/contrib/uuid_ossp";
import { vector } from "@electric-sql/pglite-pgvector";
import { afterAll, beforeAll, vi } from "vitest";

const CLEAR = `reset all;
  do $$ declare found record; begin
    for found in
      select 'extension' as kind, extname as name from pg_extension where extname <> 'plpgsql'
      union all select 'schema', nspname from pg_namespace where nspname !~ '^pg_|^information_schema$'
      union all select 'publication', pubname from pg_publication
      union all select 'foreign data wrapper', fdwname from pg_foreign_data_wrapper
    loop
      execute format('drop %s if exists %I cascade', found.kind, found.name);
    end loop;
  end $$;
  create schema public`;

const FOLDER = "/pglite/share/postgresql/extension";

/**
 * A start takes seconds, so this gives every test of a file the same PGlite, which closing
 * only empties. It offers just the extensions that each start asks for.
 */
export function shareOnePglite() {
  let stop;
  beforeAll(async () => {
    const extensions = { citext, pgcrypto, "uuid-ossp": uuid_ossp, vector };
    const database = await PGlite.create({ extensions });
    const close = database.close.bind(database);
    const { FS } = database.Module as never;
    const controls = new Map(
      Object.keys(extensions).map((name) => [
        name,
        FS.readFile(`${FOLDER}/${name}.control`),
      ]),
    );
    database.close = async () => void (await database.exec(CLEAR));
    const spy = vi
      .spyOn(PGlite, "create")
      .mockImplementation(async (options) => {
        for (const file of FS.readdir(FOLDER))
          if (/(?<!plpgsql)\.control$/.test(file))
            FS.unlink(`${FOLDER}/${file}`);
        for (const [name, control] of controls)
          if (options.extensions[name])
            FS.writeFile(`${FOLDER}/${name}.control`, control);
        return database;
      });
    stop = () => (spy.mockRestore(), close().catch(() => {}));
  });
  afterAll(() => stop());
}
