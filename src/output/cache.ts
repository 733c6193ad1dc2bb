/** Small files that one run leaves for the next on this machine. Without them, a run is only slower. */
import fs from "node:fs";
import path from "node:path";
import { upFrom } from "../util/files.js";

/** The notes of one build of qsgen. A failure to read or write one is ignored. */
export interface Cache {
  read(name: string): string | undefined;
  /** Also removes the notes of other builds. */
  write(name: string, text: string): void;
}

const NO_CACHE: Cache = { read: () => undefined, write() {} };

/** The `node_modules` folder that code in `root` finds first, if there is one. */
export function modulesAbove(root: string): string | undefined {
  return upFrom(root)
    .map((folder) => path.join(folder, "node_modules"))
    .find((folder) => fs.existsSync(folder));
}

/** The cache of the build `id`, within a `node_modules` folder. */
export function cacheIn(modules: string | undefined, id: string): Cache {
  if (modules === undefined) return NO_CACHE;
  const folder = path.join(modules, ".cache/qsgen");
  return {
    read(name) {
      try {
        return fs.readFileSync(path.join(folder, id, name), "utf8");
      } catch {
        return undefined;
      }
    },
    write(name, text) {
      try {
        fs.mkdirSync(path.join(folder, id), { recursive: true });
        fs.writeFileSync(path.join(folder, id, name), text);
        for (const other of fs.readdirSync(folder)) {
          if (other === id) continue;
          fs.rmSync(path.join(folder, other), { recursive: true });
        }
      } catch {
        // The folder may be read-only.
      }
    },
  };
}
