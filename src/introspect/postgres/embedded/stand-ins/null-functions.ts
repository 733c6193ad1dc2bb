/**
 * SQL that declares functions which give NULL, or no rows. Only their signatures
 * matter: those decide the types of a view's columns, and how a default is printed.
 *
 * A key is a result type. Its value lists names before the arguments that they
 * share, as in `st_x st_y (geometry)`. A `?` marks an optional argument.
 */
export function nullFunctions(signatures: Record<string, string>): string {
  return Object.entries(signatures)
    .flatMap(([result, list]) =>
      [...list.matchAll(/([^()]+)\(([^()]*)\)/g)].flatMap(([, names, args]) =>
        names!
          .trim()
          .split(/\s+/)
          .map(
            (name) =>
              `create function ${name}(${args!.replaceAll("?", " default null")}) returns ${result} immutable language plpgsql
                as 'begin ${result.startsWith("setof ") ? "" : "return null;"} end';`,
          ),
      ),
    )
    .join("\n");
}

/** SQL that declares an aggregate which gives NULL. */
export function nullAggregate(
  name: string,
  args: string,
  result: string,
): string {
  return `${nullFunctions({ [result]: `_${name}_step (${result}, ${args})` })}
    create aggregate ${name}(${args}) (sfunc = _${name}_step, stype = ${result});`;
}
