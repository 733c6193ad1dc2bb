/** The SQLite that comes with Node, Bun or Deno. Nothing imports it, so bundlers have nothing to resolve. */
import {
  bunOpener,
  type BunSqliteModule,
  takesFunctions,
} from "./bun-handle.js";
import type { OpenHandle } from "./handle.js";
import { isRecent, nodeOpener, type NodeSqliteModule } from "./node-handle.js";

export interface BuiltInSqlite {
  readonly name: "bun:sqlite" | "node:sqlite";
  readonly takesFunctions: boolean;
  readonly open: OpenHandle;
}

function builtInModule<Module>(name: string): Module | undefined {
  return globalThis.process?.getBuiltinModule?.(name) as Module | undefined;
}

/** On Bun it comes before better-sqlite3, whose native part is made for Node. */
export function bunSqliteLibrary(): BuiltInSqlite | undefined {
  const module = builtInModule<BunSqliteModule>("bun:sqlite");
  return (
    module && {
      name: "bun:sqlite",
      takesFunctions: takesFunctions(module.Database.prototype),
      open: bunOpener(module),
    }
  );
}

export function nodeSqliteLibrary(): BuiltInSqlite | undefined {
  const module = builtInModule<Partial<NodeSqliteModule>>("node:sqlite");
  return module?.DatabaseSync && isRecent(module.DatabaseSync.prototype)
    ? {
        name: "node:sqlite",
        takesFunctions: true,
        open: nodeOpener(module as NodeSqliteModule),
      }
    : undefined;
}

/** Whether a URL needs no package here. Before Node 24, loading node:sqlite to find out would print a warning. */
export function hasBuiltInSqlite(): boolean {
  const { bun, node } = process.versions;
  const [major = 0, minor = 0] = node.split(".").map(Number);
  return bun !== undefined || major >= 24 || (major === 22 && minor >= 16);
}
