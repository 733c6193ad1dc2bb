import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { dependsOn, installedPackage, readManifest } from "./manifests.js";

/** The part of `@next/env` that qsgen uses. */
interface NextEnv {
  loadEnvConfig(folder: string, isDevelopment: boolean): unknown;
}

/**
 * Lets a Next.js app's own loader add its `.env` files to the environment, so that qsgen sees
 * the same variables as the app. Gives false if the folder is no such app.
 */
export function loadNextEnv(folder: string): boolean {
  if (!dependsOn(readManifest(folder), "next")) return false;
  const next = installedPackage(folder, "next");
  if (!next) return false;
  const require = createRequire(
    path.join(realpathSync(next.folder), "package.json"),
  );
  let loader: NextEnv;
  try {
    loader = require("@next/env") as NextEnv;
  } catch {
    return false;
  }
  loader.loadEnvConfig(folder, process.env.NODE_ENV !== "production");
  return true;
}
