/** Which files `factories/` holds. */
import type { ModelConfig } from "../../config/config.js";
import { planFile, type PlannedFile } from "../../emit/plan.js";
import type { Model } from "../../resolve/model.js";
import { isView } from "../../schema/schema.js";
import { UserError } from "../../util/user-error.js";

/** The factories and their tests, as far as the config asks for them. */
export function planFactories(
  model: Model,
  { factories, tests }: ModelConfig,
): PlannedFile[] {
  if (!factories && !tests) return [];
  if (model.modelsOnly)
    throw new UserError(
      "Factories need the runtime, so they cannot go with modelsOnly.",
    );
  const tables = model.tables.filter((table) => !isView(table.source));
  const settings = [model.dialect, model.importExtension];
  const builders = (): Promise<typeof import("./files.js")> =>
    import("./files.js");
  const index = planFile(
    "factories/index.ts",
    [
      settings,
      tables.map(({ property, columns, source, relations }) => [
        property,
        columns,
        { ...source, columns: undefined },
        relations.map(({ kind, from, tentative }) => [
          kind,
          ...(tentative ? [tentative] : []),
          from.map((column) => column.property),
        ]),
      ]),
    ],
    async () => (await builders()).indexFile(model, tables),
  );
  const suite = planFile(
    "factories/tables.test.ts",
    [settings, tables.map(({ property }) => property)],
    async () => (await builders()).testFile(model, tables),
  );
  return tests ? [index, suite] : [index];
}
