import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { UserError } from "../../../util/user-error.js";
import {
  engineIn,
  type Folder,
  type LayoutFinder,
  pathFrom,
  readSettings,
} from "./folder.js";

/** The plan in the folder or the only one below it, or the one beside a `deploy` folder. */
function findPlan({ path, files }: Folder): string | undefined {
  const plans = files.filter((file) => basename(file) === "sqitch.plan");
  const above = basename(resolve(path)) === "deploy" ? ".." : ".";
  return [
    join(path, above, "sqitch.plan"),
    ...(plans.length === 1 ? plans : []),
  ].find((plan) => existsSync(plan));
}

/** The changes of `sqitch.plan`, each by its script in `deploy`. */
export const sqitch: LayoutFinder = (folder) => {
  const plan = findPlan(folder);
  if (!plan) return undefined;
  const top = dirname(plan);
  const entries = (readSettings(plan) ?? "")
    .split("\n")
    .flatMap((text, index) => {
      const [, sign, name] =
        /^\s*([+-]?)\s*([^\s#%[][^\s#[]*)/.exec(text) ?? [];
      return name ? { name, isRevert: sign === "-", line: index + 1 } : [];
    });
  const paths = entries.flatMap(({ name, isRevert, line }, index) => {
    if (name.startsWith("@")) return [];
    const later = entries.slice(index + 1);
    const rework = later.findIndex(
      (entry) => entry.name === name && !entry.isRevert,
    );
    // The script of a change that was reworked has the name of a tag between the two.
    const tags = later
      .slice(0, Math.max(rework, 0))
      .map((entry) => entry.name)
      .filter((tag) => tag.startsWith("@"));
    const scripts = (tags.length > 0 ? tags : [""]).map((tag) =>
      join(top, isRevert ? "revert" : "deploy", `${name}${tag}.sql`),
    );
    const script = scripts.find((path) => existsSync(path));
    if (script) return script;
    throw new UserError(
      `${plan}:${line}: the change ${name} has no script at ${scripts.at(-1)}.`,
    );
  });
  const engine = /^\s*engine\s*=\s*(\w+)/m;
  return {
    paths,
    accountsFor: (path) => !pathFrom(top, path).startsWith("deploy/"),
    engine:
      engineIn(join(top, "sqitch.conf"), engine) ??
      engineIn(join(top, "..", "sqitch.conf"), engine),
    // Each script has a session of its own.
    searchPath: "public, extensions",
  };
};
