/** Which package generated code gets the runtime from. */
import { UserError } from "../util/user-error.js";
import type { ModelConfig } from "./config.js";
import {
  dependsOn,
  installedPackage,
  manifestsAbove,
  ownVersion,
} from "./manifests.js";

/** The module that generated code imports, below which the runtime's other entry points lie. */
export type RuntimeModule = NonNullable<ModelConfig["runtime"]>;

/** The runtime within qsgen. */
export const RUNTIME_MODULE = "qsgen/runtime";

/** The package that holds the runtime alone. */
export const RUNTIME_PACKAGE = "qsgen-runtime";

/** The runtime of the nearest package around `out` that will have one in production. */
export function detectRuntime(out: string): RuntimeModule {
  const owner = manifestsAbove(out).find(
    (manifest) =>
      dependsOn(manifest, RUNTIME_PACKAGE) || manifest.dependencies?.["qsgen"],
  );
  return dependsOn(owner, RUNTIME_PACKAGE) ? RUNTIME_PACKAGE : RUNTIME_MODULE;
}

/**
 * Compares the installed qsgen-runtime with this generator. A newer one runs older code, but an
 * older one would ignore what it does not know of a table's description.
 */
export function checkRuntimeVersion(
  out: string,
  warn: (message: string) => void,
): void {
  const installed = installedPackage(out, RUNTIME_PACKAGE)?.version;
  const own = ownVersion();
  if (typeof installed !== "string" || installed === own) return;
  const mismatch = `qsgen is version ${own}, but ${RUNTIME_PACKAGE} is ${installed}`;
  const advice = "Install the same version of both.";
  if (installed.localeCompare(own, "en", { numeric: true }) < 0) {
    throw new UserError(
      `${mismatch}, which cannot run the code that it generates. ${advice}`,
    );
  }
  warn(`${mismatch}. ${advice}`);
}
