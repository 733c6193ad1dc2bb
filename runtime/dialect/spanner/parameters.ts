/**
 * Spanner's parameters have names, and each is sent with its type. A name holds the value's
 * position and its type, as `p2_string_array` does, so that the SQL alone says how to bind it.
 */
import type { ValueType } from "../../spec/spec.js";
import { typeNameOf } from "./sql-types.js";

/** What follows a parameter's position in its name. */
export function typeSuffix({ kind, array }: ValueType): string {
  const name = typeNameOf(kind);
  return name ? `_${name}${array ? "_array" : ""}` : "";
}

/** A parameter that a statement names. */
export interface Parameter {
  readonly name: string;
  /** Where its value is among the statement's. */
  readonly index: number;
  /** Spanner's code for its type or that of its elements, unless the server is to infer it. */
  readonly code: string | undefined;
  readonly array: boolean;
}

/** Comments, strings and quoted names are matched so that they are passed over. */
const TOKEN =
  /(?:--|#).*|\/\*[^]*?\*\/|('''|"""|['"`])(?:\\[^]|[^\\])*?\1|@(p(\d+)(?:_([a-z\d]+)(_array)?)?)\b/g;

/** The SQL with other text in place of the parameters for which `replace` gives some. */
export function replaceParameters(
  sql: string,
  replace: (parameter: Parameter) => string | undefined,
): string {
  return sql.replace(
    TOKEN,
    (
      token,
      _,
      name?: string,
      position?: string,
      type?: string,
      array?: string,
    ) =>
      (name &&
        replace({
          name,
          index: Number(position) - 1,
          code: type?.toUpperCase(),
          array: array !== undefined,
        })) ??
      token,
  );
}
