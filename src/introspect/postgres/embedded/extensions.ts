/** Starts PGlite with the extensions that the files need, and stands in for those that it lacks. */
import { type Extension, type Extensions, PGlite } from "@electric-sql/pglite";
import type { Outline } from "./outline.js";
import { EXTENSION_SIGNS, KNOWN_EXTENSIONS } from "./stand-ins/index.js";

/** The extensions that another needs, or that PGlite packs under another's name. */
const BUNDLED_WITH = new Map([
  ["earthdistance", "cube"],
  ["autoinc", "moddatetime"],
  ["insert_username", "moddatetime"],
  ["postgis_raster", "postgis"],
]);

/** An empty extension. The catalog reader leaves out whatever is added to it. */
export const SUPPLIED_EXTENSION = "qsgen_supplied";

/** The embedded PostgreSQL. */
export interface Embedded {
  database: PGlite;
  /** The extensions that it has only a stand-in for. */
  lacking: ReadonlySet<string>;
}

async function bundleOf(name: string): Promise<Extension | undefined> {
  if (name === "vector")
    return (await import("@electric-sql/pglite-pgvector")).vector;
  const key = name.replaceAll("-", "_");
  const shipped = (await import(`@electric-sql/pglite/contrib/${key}`).catch(
    () => ({}),
  )) as Record<string, Extension>;
  return shipped[key];
}

/** Writes an extension into PGlite's own file system, so that CREATE, ALTER and DROP EXTENSION all work on it. */
function installStandIn(database: PGlite, folder: string, name: string): void {
  const { script, requires = "" } = KNOWN_EXTENSIONS.get(name) ?? {};
  const { FS } = database.Module as unknown as {
    FS: { writeFile(path: string, text: string): void };
  };
  FS.writeFile(
    `${folder}/${name}.control`,
    `default_version = '1'\nrelocatable = true\nrequires = '${requires}'\n`,
  );
  FS.writeFile(`${folder}/${name}--1.sql`, script?.() ?? "");
}

/** Starts the embedded PostgreSQL. The caller closes it. */
export async function startEmbedded(outline: Outline): Promise<Embedded> {
  const used = [...EXTENSION_SIGNS]
    .filter(([, signs]) => outline.count(signs) > 0)
    .map(([name]) => name);
  const names = new Set(
    [...outline.extensions, ...used]
      .filter((name) => /^\w[\w-]*$/.test(name))
      .flatMap((name) => [name, BUNDLED_WITH.get(name) ?? name]),
  );
  const extensions: Extensions = {};
  for (const name of names) {
    const bundle = await bundleOf(name);
    if (bundle) extensions[name] = bundle;
  }
  const database = await PGlite.create({ extensions });
  const { rows } = await database.query<{ folder: string; names: string[] }>(
    `select setting || '/extension' as folder, array(select name::text from pg_available_extensions) as names
      from pg_config where name = 'SHAREDIR'`,
  );
  const { folder, names: available } = rows[0]!;
  const lacking = [...names].filter((name) => !available.includes(name));
  for (const name of [...lacking, SUPPLIED_EXTENSION])
    installStandIn(database, folder, name);
  return { database, lacking: new Set(lacking) };
}
