/**
 * Node's builds of the runtime compile queries with a copy of kysely, which loads far quicker than
 * the package. `$kysely` has to be the user's own, to match their types and their `instanceof`.
 */
import { Kysely } from "kysely";

/** For each export of the copy, that of the installed package. */
type Counterparts = ReadonlyMap<unknown, unknown>;

let counterparts: Counterparts | undefined;

function loadCounterparts(): Counterparts {
  // Only the copy has this function, which scripts/kysely-copy.js adds.
  const { loadInstalled } = Kysely as { loadInstalled?: () => Counterparts };
  try {
    return loadInstalled?.() ?? new Map();
  } catch {
    // Jest cannot require an ES module, and Node cannot while an `import()` of it is under way.
    return new Map();
  }
}

/** The installed kysely's version of a class. A class that it lacks, such as a subclass, stands for itself. */
export function installed<Class>(imported: Class): Class {
  counterparts ??= loadCounterparts();
  return (counterparts.get(imported) as Class | undefined) ?? imported;
}

/** Like `installed`, for an instance whose class takes no arguments. */
export function installedInstance<Instance extends object>(
  imported: Instance,
): Instance {
  const Class = installed(imported.constructor as new () => Instance);
  return Class === imported.constructor ? imported : new Class();
}
