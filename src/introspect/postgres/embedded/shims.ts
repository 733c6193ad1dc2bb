/** Finds the tables that migrations create only so that they also run away from Supabase, where the tables exist. */
import type { SqlFile } from "../../sql-files/sql-file.js";
import { HOST_TABLES } from "./stand-ins/host-objects.js";

const CREATION =
  /^[ \t]*--.*|\bcreate\s+table\s+(if\s+not\s+exists\s+)?("?(?:auth|storage|realtime)"?\.[\w"]+)([^;]*)/gim;

const SUPABASE_FOLDER = /(?:^|[\\/])supabase[\\/]/;
const SUPABASE_WORDS =
  /\b(?:supabase|raw_(?:user|app)_meta_data|service_role|auth"?\."?uid)/i;

/** The names in a list of column definitions. */
function columnNames(list: string): string[] {
  return list
    .toLowerCase()
    .replace(/--.*|'[^']*'|"/g, "")
    .replace(/^\s*\(/, "")
    .replace(/\([^()]*\)/g, "")
    .split(",")
    .map((definition) => /\w+/.exec(definition)?.[0] ?? "")
    .filter(
      (name) => !/^(?:constraint|primary|unique|foreign|check)$/.test(name),
    );
}

/** The names of those tables. Outside Supabase's own folder, a table with a column that Supabase lacks is the files' own. */
export function shimTables(files: readonly SqlFile[]): Set<string> {
  const isInFolder = files.some(({ path }) => SUPABASE_FOLDER.test(path));
  if (!isInFolder && !files.some(({ text }) => SUPABASE_WORDS.test(text)))
    return new Set();
  const isShim = new Map<string, boolean>();
  for (const { text } of files) {
    for (const [, ifMissing, written, list = ""] of text.matchAll(CREATION)) {
      if (!written) continue;
      const name = written.replaceAll('"', "").toLowerCase();
      const hosted = HOST_TABLES.get(name);
      const known = columnNames(hosted ?? "");
      isShim.set(
        name,
        isShim.get(name) !== false &&
          ifMissing !== undefined &&
          hosted !== undefined &&
          (isInFolder ||
            columnNames(list).every((column) => known.includes(column))),
      );
    }
  }
  return new Set([...isShim.keys()].filter((name) => isShim.get(name)));
}
