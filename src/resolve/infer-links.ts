/** Infers keys from the names of columns, for `inferRelations`. */
import { own } from "../../runtime/own.js";
import { qualified } from "../config/lookup.js";
import { groupBy } from "../util/group-by.js";
import type { ResolveContext } from "./context.js";
import { singular } from "./inflect.js";
import {
  afterPrefix,
  type KeyWords,
  splitKey,
  startsName,
} from "./key-words.js";
import { type Link, linkId } from "./link.js";
import type { ColumnModel, TableModel } from "./model.js";
import { keysOf } from "./tables.js";

/** The kinds of column that a loose spelling may make a key of. */
const KEY_KINDS = new Set(
  "integer bigint decimal text uuid binary date any".split(" "),
);

function comparable(a: ColumnModel, b: ColumnModel): boolean {
  const family = ({ source: { type } }: ColumnModel): string =>
    `${type.kind === "bigint" ? "integer" : type.kind} ${type.dimensions ?? 0}`;
  return family(a) === family(b);
}

function nameIn(schema: string, words: readonly string[]): string {
  return qualified({ schema, name: words.join("") });
}

/** Tables by each of their names. */
function indexBy(
  tables: readonly TableModel[],
  namesOf: (table: TableModel) => string[][],
): (name: string) => TableModel[] {
  const entries = tables.flatMap((table) =>
    [...new Set(namesOf(table).map((n) => nameIn(table.source.schema, n)))].map(
      (name) => ({ name, table }),
    ),
  );
  const groups = groupBy(entries, ({ name }) => name);
  return (name) => groups.get(name)?.map(({ table }) => table) ?? [];
}

/** The tables that a column's name may mean. */
interface Match {
  tables: TableModel[];
  /** The words that name them, and those before. */
  stem: string[];
  qualifier: string[];
}

/** Finds the parents that the columns of a table name. */
export class LinkInferrer {
  readonly #context: ResolveContext;
  readonly #bySingular: Map<string, TableModel>;
  readonly #byName: (name: string) => TableModel[];
  readonly #byKey: (name: string) => TableModel[];

  constructor(tables: readonly TableModel[], context: ResolveContext) {
    const { namer } = context;
    this.#context = context;
    this.#bySingular = new Map(
      tables
        .filter((table) => table.primaryKey.length === 1)
        .map((table) => [
          nameIn(table.source.schema, singular(namer.tableWords(table.source))),
          table,
        ]),
    );
    const keyed = tables.filter((t) => keysOf(t).some((key) => !key[1]));
    this.#byName = indexBy(keyed, ({ source }) => {
      const words = namer.tableWords(source);
      const [name, one] = [words.join(""), singular(words).join("")];
      return [[name], [one], [one === name ? one : name.replace(/s$/, "")]];
    });
    this.#byKey = indexBy(keyed, (table) => {
      const [key, more] = table.primaryKey;
      if (!key || more) return [];
      const words = this.#wordsOf(table, key);
      return [words, afterPrefix(words, table.source) ?? words];
    });
  }

  /** The links of the columns that no known link uses. */
  linksOf(child: TableModel, known: readonly Link[]): Link[] {
    const siblings = new Set(
      child.columns.map((column) => this.#wordsOf(child, column).join("")),
    );
    return child.columns.flatMap((column) => {
      const key = splitKey(this.#wordsOf(child, column));
      if (!key || known.some((link) => link.from.includes(column))) return [];
      // `owner_id` beside `owner_type` points at a different table from row to row.
      if (siblings.has(`${key.stem.join("")}type`)) return [];
      return (
        this.#usualLink(child, column) ??
        this.#tentativeLink(child, column, key) ??
        []
      );
    });
  }

  #wordsOf(table: TableModel, column: ColumnModel): string[] {
    return this.#context.namer.columnWords(table.source, column.source.name);
  }

  #schemasFor(child: TableModel): string[] {
    return [child.source.schema, this.#context.namer.defaultSchema];
  }

  /** For a column that ends in the word `id`. `parent_book_id` is tried as `parent_books`, then as `books`. */
  #usualLink(child: TableModel, column: ColumnModel): Link | undefined {
    const role = this.#wordsOf(child, column);
    if (role.pop() !== "id") return undefined;
    const parent = role
      .flatMap((_, start) =>
        this.#schemasFor(child).map((schema) =>
          this.#bySingular.get(nameIn(schema, singular(role.slice(start)))),
        ),
      )
      .find((found) => found !== undefined);
    const key = parent?.primaryKey[0];
    return parent && key && key !== column && comparable(key, column)
      ? { child, from: [column], parent, to: [key], origin: "inferred" }
      : undefined;
  }

  /** For every other spelling. The best match decides, so a parent that does not fit gives no link. */
  #tentativeLink(
    child: TableModel,
    column: ColumnModel,
    key: KeyWords,
  ): Link | undefined {
    const { kind, dimensions } = column.source.type;
    if (!KEY_KINDS.has(kind) || dimensions) return undefined;
    const linksFor = ({ tables, qualifier, stem }: Match): Link[] =>
      tables.flatMap((parent): Link[] => {
        // `books.book_key` is one more name for the row itself.
        if (parent === child && qualifier.length === 0) return [];
        const target = this.#targetIn(parent, column, { ...key, stem });
        if (!target || target === column) return [];
        const ends = { child, from: [column], parent, to: [target] };
        return [{ ...ends, origin: "inferred", tentative: { qualifier } }];
      });
    const matches = this.#matches(child, column, key);
    const recorded = this.#context.earlier(child.source)?.relations;
    const [best] = matches;
    return (
      // A new table takes no relation away.
      matches.flatMap(linksFor).find((link) => own(recorded, linkId(link))) ??
      (best?.tables.length === 1 ? linksFor(best)[0] : undefined)
    );
  }

  /** The best first: by the longest name of a table, then by the name of a primary key. */
  #matches(child: TableModel, column: ColumnModel, key: KeyWords): Match[] {
    const words = this.#wordsOf(child, column);
    const bare = afterPrefix(words, child.source);
    const skipped = bare ? 1 : 0;
    const schemas = this.#schemasFor(child);
    const byName = key.stem.flatMap((_, start) => {
      const name = key.stem.slice(start);
      return schemas.flatMap((schema) =>
        [name, singular(name)].map((spelling) => ({
          tables: this.#byName(nameIn(schema, spelling)),
          stem: name,
          qualifier: key.stem.slice(skipped, Math.max(start, skipped)),
        })),
      );
    });
    // `o_custkey` shortens `customer`, and is told by that table's `c_custkey`.
    const stem = key.stem.slice(skipped);
    const mayBeShort = stem.length > 0 && (bare ?? /.key$/.test(words.at(-1)!));
    const byKey = (mayBeShort ? schemas : []).map((schema) => ({
      tables: this.#byKey(nameIn(schema, bare ?? words)).filter(({ source }) =>
        startsName(stem, source),
      ),
      stem,
      qualifier: [],
    }));
    return [...byName, ...byKey].filter(({ tables }) => tables.length > 0);
  }

  /** The primary key, unless another column has the key's name: then that one, if it is unique. */
  #targetIn(
    parent: TableModel,
    column: ColumnModel,
    { stem, mark }: KeyWords,
  ): ColumnModel | undefined {
    const names = [[], stem, singular(stem)].map((s) => s.join("") + mark);
    const namesakes = parent.columns.filter((each) => {
      const words = this.#wordsOf(parent, each);
      const bare = (afterPrefix(words, parent.source) ?? words).join("");
      return (
        names.includes(bare) && each !== column && comparable(each, column)
      );
    });
    const key = keysOf(parent).find(
      ([first, more]) =>
        !more &&
        (namesakes.length > 0
          ? namesakes.includes(first!)
          : first === parent.primaryKey[0] && parent.primaryKey.length === 1),
    )?.[0];
    return key && comparable(key, column) ? key : undefined;
  }
}
