/**
 * Prettier's layout of the long lines that nearly every table's file has. They are
 * known by a pattern, which spares most files the parser and the document printer.
 */

/** The columns that a line may take. */
export const PRINT_WIDTH = 80;

/** A name or a simple string, which cannot be broken. */
const ATOM = String.raw`(?:[\w$.]+|"[\w .-]*")`;
const STRING = String.raw`"[\w .-]*"`;

/** One or more items with a separator between them. */
const listOf = (item: string, separator: string): string =>
  `${item}(?:${separator}${item})*`;

const UNION = listOf(ATOM, String.raw` \| `);
const LITERAL = String.raw`(?:${STRING}|\[${listOf(STRING, ", ")}\])`;
const HEAD = String.raw`export (?:class|interface) \w+`;
const IS_ATOM = new RegExp(`^${ATOM}$`);

const fits = (line: string): boolean => line.length <= PRINT_WIDTH;

/** Lines as one text. Nothing if one is still too long, since it might be broken further. */
function ifAllFit(...lines: string[]): string | undefined {
  return lines.every(fits) ? lines.join("\n") : undefined;
}

/** Type arguments, one to a line. */
function brokenArguments(
  indent: string,
  start: string,
  list: string,
  end: string,
): string | undefined {
  const items = list.split(", ");
  const lines = items.map(
    (item, i) => `${indent}  ${item}${i < items.length - 1 ? "," : ""}`,
  );
  const isDone = lines.every(
    (line, i) => fits(line) || IS_ATOM.test(items[i]!),
  );
  return isDone
    ? [indent + start, ...lines, indent + end].join("\n")
    : undefined;
}

/** Gets the groups of its pattern. It gives nothing for a case that it does not know. */
type Layout = (...groups: string[]) => string | undefined;

const LAYOUTS: [pattern: string, layout: Layout][] = [
  // `preloadUser: Preload<PostTypes, "user">;`
  [
    String.raw`( +)(\w+: [\w.]+<)(${UNION}, ${listOf(UNION, ", ")})>;`,
    (indent, start, list) => brokenArguments(indent, start, list, ">;"),
  ],
  // A name with at most one simple type argument, and a lone import, stay as they are.
  [
    String.raw`( +(?:readonly )?\w+: [\w.]+(?:<${ATOM}>)?;|${HEAD} extends [\w.]+<${ATOM}> \{\}?|import (?:type )?\{ [\w$ ]+ \} from "[ -~]+";)`,
    (line) => line,
  ],
  // `import type { Has, Join } from "qsgen/runtime";`
  [
    String.raw`((?:import|export) (?:type )?\{) ([\w$ ]+, [\w$, ]+) (\} from "[ -~]+";)`,
    (start, names, end) =>
      `${start}\n  ${names.replaceAll(", ", ",\n  ")},\n${end}`,
  ],
  // `constraint: "posts_pkey" | "posts_user_id_fkey";`
  [
    String.raw`( +)(\w+:) (${LITERAL} \| ${listOf(LITERAL, String.raw` \| `)});`,
    (indent, name, union) =>
      ifAllFit(indent + name, `${indent}  ${union};`) ??
      ifAllFit(
        indent + name,
        ...`${union};`.split(" | ").map((member) => `${indent}  | ${member}`),
      ),
  ],
  // `findByAAndB(key: { a: number; b: string }): qs.Found<this>;`
  [
    String.raw`( +)(\w+\(key: \{) (${listOf(String.raw`\w+: ${UNION}`, "; ")}) (\}\): [\w.]+<this>;)`,
    (indent, start, members, end) => {
      const body = ifAllFit(
        ...members.split("; ").map((member) => `${indent}  ${member};`),
      );
      return body && `${indent}${start}\n${body}\n${indent}${end}`;
    },
  ],
  // `export class PostUpdater<Q = PostQuerySet> extends qs.Updater<PostTypes, Q> {}`
  [
    String.raw`(${HEAD}<)(\w+ = \w+)(> extends [\w.]+<)(${ATOM}, ${ATOM})(> \{\}?)`,
    (head, parameter, base, list, end) => {
      if (fits(head + parameter + base))
        return brokenArguments("", head + parameter + base, list, end);
      const top = ifAllFit(head, `  ${parameter},`);
      const rest =
        ifAllFit(base + list + end) ?? brokenArguments("", base, list, end);
      return top && rest && `${top}\n${rest}`;
    },
  ],
  // `export interface PostFields extends qs.RowFields<Omit<Post, "tags">> {`
  [
    String.raw`(${HEAD} extends [\w.]+<)(\w+<)(${listOf(UNION, ", ")})>(> \{\}?)`,
    (start, name, list, end) => {
      const argument =
        ifAllFit(`  ${name}${list}>`) ??
        (list.includes(", ")
          ? brokenArguments("  ", name, list, ">")
          : undefined);
      return argument && `${start}\n${argument}\n${end}`;
    },
  ],
  // `export interface PostTypes extends qs.TableTypes {`
  [
    String.raw`(export interface \w+) (extends [\w.]+ \{)`,
    (head, rest) => `${head}\n  ${rest}`,
  ],
  // `postComments: PostCommentQuerySet,`
  [
    String.raw`( +)(\w{8,}:) ([A-Z]\w+,)`,
    (indent, key, value) => ifAllFit(indent + key, `${indent}  ${value}`),
  ],
  // `export type PostChanges = qs.Changes<NewPost>;`
  [
    String.raw`(export type \w+ =) ([\w.]+<${ATOM}>;)`,
    (start, type) => `${start}\n  ${type}`,
  ],
];

const KNOWN_LINES = LAYOUTS.map(
  ([pattern, layout]) => [new RegExp(`^${pattern}$`), layout] as const,
);

/** A line as prettier would lay it out, or nothing if its shape is not known here. */
export function wrapKnownLine(line: string): string | undefined {
  // The patterns match ASCII alone, whose width is its length.
  if (fits(line)) return undefined;
  for (const [pattern, layout] of KNOWN_LINES) {
    const match = pattern.exec(line);
    if (match) return layout(...match.slice(1));
  }
  return undefined;
}
