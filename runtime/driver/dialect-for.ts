import type { Dialect } from "../dialect/dialect.js";
import type { Database, Driver } from "./driver.js";

/** The dialect whose SQL every one of a client's drivers can run. A plan is compiled before it is known which will. */
export function dialectFor(
  database: Database,
  drivers: readonly Driver[],
): Dialect {
  const all = drivers.map(({ capabilities }) => capabilities);
  const dialect = all.every(({ functions }) => functions)
    ? database.dialect
    : (database.dialectWithoutFunctions?.() ?? database.dialect);
  const bindLimit = Math.min(...all.map((each) => each.bindLimit ?? Infinity));
  return bindLimit < dialect.bindLimit ? { ...dialect, bindLimit } : dialect;
}
