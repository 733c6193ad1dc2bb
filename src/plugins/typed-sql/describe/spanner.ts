/** Has Spanner plan a statement, which gives the types of its columns and parameters and runs nothing. */
import type { Kind } from "../../../../runtime/spec/spec.js";
import type {
  SpannerPlanner,
  SpannerType,
} from "../../../introspect/catalog.js";
import { columnTypeOf } from "../../../introspect/spanner/column-type.js";
import type { ColumnType } from "../../../schema/schema.js";
import { DescribeError, type Describer } from "./describer.js";

/** The codes of the errors that a statement causes: invalid argument, not found, failed precondition, out of range and unimplemented. */
const REJECTIONS: readonly unknown[] = [3, 5, 9, 11, 12];

/** The usual names of types, which declarations may use besides Spanner's. */
const OTHER_NAMES = new Map<string, [sql: string, kind?: Kind]>([
  ["integer", ["INT64", "integer"]],
  ["int", ["INT64", "integer"]],
  ["bigint", ["INT64"]],
  ["real", ["FLOAT32"]],
  ["double precision", ["FLOAT64"]],
  ["decimal", ["NUMERIC"]],
  ["boolean", ["BOOL"]],
  ["text", ["STRING"]],
  ["bytea", ["BYTES"]],
  ["timestamptz", ["TIMESTAMP"]],
  ["jsonb", ["JSON"]],
]);

function spelled({
  code,
  arrayElementType,
  protoTypeFqn,
}: SpannerType): string {
  if (arrayElementType) return `ARRAY<${spelled(arrayElementType)}>`;
  return protoTypeFqn ? `${code}<${protoTypeFqn}>` : code;
}

function typeOf(type: SpannerType, subject: string): ColumnType {
  if ((type.arrayElementType ?? type).code === "STRUCT")
    throw new DescribeError(
      `${subject} holds a STRUCT, which qsgen does not convert. Use JSON, as TO_JSON gives`,
    );
  return columnTypeOf(spelled(type));
}

function toDescribeError(error: unknown, sql: string): unknown {
  const { code, details } = error as { code?: number; details?: string };
  if (!details || !REJECTIONS.includes(code)) return error;
  // What follows the first line repeats the SQL. Cloud Spanner escapes the line breaks.
  const [, line, column] = /\[at (\d+):(\d+)\]/.exec(details) ?? [];
  const message = details.split(/ \[at \d+:\d+\]|\n|\\n/, 1)[0]!;
  if (!line) return new DescribeError(message);
  const before = sql.split("\n").slice(0, Number(line) - 1);
  const lineStart = before.reduce((sum, text) => sum + text.length + 1, 0);
  return new DescribeError(message, lineStart + Number(column) - 1);
}

export function spannerDescriber(planner: SpannerPlanner): Describer {
  const plan: SpannerPlanner["plan"] = (sql, writes) =>
    planner
      .plan(sql, writes)
      .catch((error: unknown) => Promise.reject(toDescribeError(error, sql)));
  return {
    validatesSql: true,
    async describe(sql, onlyReads) {
      const { columns, parameters } = await plan(sql, !onlyReads);
      const params: ColumnType[] = [];
      for (const { name, type } of parameters)
        params[Number(name.slice(1)) - 1] = typeOf(type, "a parameter");
      return {
        params,
        columns: columns.map(({ name, type }, at) => ({
          name,
          type: typeOf(type, name || `column ${at + 1}`),
        })),
      };
    },
    async typeNamed(written) {
      const [sql, kind] = OTHER_NAMES.get(written.toLowerCase()) ?? [written];
      // A cast takes no length, and names a protocol buffer or enum by itself.
      const cast = sql
        .replace(/\(.*?\)/g, "")
        .replace(/(?:PROTO|ENUM)<(.*?)>/, "`$1`");
      const { columns } = await plan(`select cast(null as ${cast})`, false);
      return {
        type: { ...typeOf(columns[0]!.type, "it"), ...(kind && { kind }) },
        cast,
      };
    },
  };
}
