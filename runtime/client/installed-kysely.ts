/**
 * Node's builds of the runtime compile queries with a copy of kysely, which loads far quicker than
 * the package. `$kysely` has to be the user's own, to match their types and their `instanceof`.
 */

/** Only the classes of a copy have this function, which scripts/kysely-copy.js adds. */
interface Copied<Class> {
  findInstalled(): Class | undefined;
}

/** The installed kysely's version of a class. A class that it lacks, such as a subclass, stands for itself. */
export function installed<Class extends object>(imported: Class): Class {
  return Object.hasOwn(imported, "findInstalled")
    ? ((imported as Copied<Class>).findInstalled() ?? imported)
    : imported;
}

/** Like `installed`, for an instance whose class takes no arguments. */
export function installedInstance<Instance extends object>(
  imported: Instance,
): Instance {
  const Class = installed(imported.constructor as new () => Instance);
  return Class === imported.constructor ? imported : new Class();
}
