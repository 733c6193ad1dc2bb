/** Which packages the generated code needs and the project lacks. */
import { hasBuiltInSqlite } from "../../runtime/driver/sqlite/built-in.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import {
  dependsOn,
  installedPackage,
  manifestsAbove,
} from "../config/manifests.js";
import { RUNTIME_PACKAGE } from "../config/runtime-package.js";
import type { Model } from "../resolve/model.js";

/** The drivers that come with qsgen but not with qsgen-runtime, each before those that can replace it. */
const DRIVERS_WITHIN_QSGEN: Record<DialectName, string[]> = {
  postgres: ["pg", "postgres", "@electric-sql/pglite"],
  mysql: ["mysql2"],
  sqlite: [],
  spanner: [],
};

/** The driver that comes with neither package. */
const OTHER_DRIVERS: Record<DialectName, () => string[]> = {
  postgres: () => [],
  mysql: () => [],
  sqlite: () => (hasBuiltInSqlite() ? [] : ["better-sqlite3"]),
  spanner: () => ["@google-cloud/spanner"],
};

function canImport(out: string, name: string): boolean {
  const [own] = manifestsAbove(out);
  // A package can import itself through its `exports`.
  if (own?.name === name && own.exports !== undefined) return true;
  return installedPackage(out, name) !== undefined;
}

/** It is not enough that the driver is installed: what only qsgen brings is gone in production. */
function unlistedDriver(dialect: DialectName, out: string): string[] {
  const drivers = DRIVERS_WITHIN_QSGEN[dialect];
  const isListed = manifestsAbove(out).some((manifest) =>
    drivers.some((name) => dependsOn(manifest, name)),
  );
  return isListed ? [] : drivers.slice(0, 1);
}

/** The packages to tell the user to install. */
export function missingPackages(
  {
    dialect,
    modelsOnly,
    runtime,
  }: Pick<Model, "dialect" | "modelsOnly" | "runtime">,
  ofPlugins: readonly string[],
  out: string,
): string[] {
  // Yarn's Plug'n'Play has no node_modules to look in.
  if (process.versions.pnp) return [];
  const isSeparate = runtime === RUNTIME_PACKAGE;
  const ofClient = modelsOnly ? [] : ["qsgen", ...OTHER_DRIVERS[dialect]()];
  const needed = [...ofClient, ...ofPlugins].map((name) =>
    isSeparate && name === "qsgen" ? RUNTIME_PACKAGE : name,
  );
  return [
    ...(isSeparate && !modelsOnly ? unlistedDriver(dialect, out) : []),
    ...[...new Set(needed)].filter((name) => !canImport(out, name)),
  ];
}
