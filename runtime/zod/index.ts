/** What the generated `zod/` folder needs at run time. It loads no driver. */
export type { TableFilter } from "../queryset/shape.js";
export { tableSchemas } from "./table.js";
export type { ObjectSchema, TableSchemas } from "./types.js";
