import type { CoreConfig } from "../config/config.js";
import { UserError } from "../util/user-error.js";
import type { Listener } from "./source.js";
import { namedSource } from "./sources.js";

/** The SQL that creates all the tables of the config's source. */
export async function readDdl(
  config: CoreConfig,
  listener: Listener,
): Promise<string> {
  const named = namedSource(config);
  if (!named?.source.ddl) {
    throw new UserError(
      "DDL is written from --dbml FILE, --concepts FILE or --models PATH. Give one of them.",
    );
  }
  if (config.include ?? config.exclude) {
    listener.warn(
      "The DDL has every table. include and exclude choose only what is generated.",
    );
  }
  return named.source.ddl(named.value, config, listener);
}
