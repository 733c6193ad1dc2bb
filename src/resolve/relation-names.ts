/**
 * The preferred names of relations, before clashes are resolved. Each name depends
 * only on its own foreign key.
 */
import { columnConfig } from "../config/lookup.js";
import { wordsOf } from "../util/words.js";
import type { GivenRelationNames } from "./given-names.js";
import { plural, singular } from "./inflect.js";
import { afterPrefix, splitKey, startsName } from "./key-words.js";
import type { Link } from "./link.js";
import { isOneToOne, linkConfig } from "./links.js";
import type { PreferredName } from "./name-allocator.js";
import type { Namer } from "./namer.js";

const ID_WORDS = new Set(["id", "uuid", "guid", "fk"]);

/** What the parent is to the child: `editor`, for `posts.editor_id`. */
interface Role {
  words: string[];
  /** The key's columns only repeat the parent table's name, as `user_id` does for `users`. */
  namesParent: boolean;
  /** It is just what `spelledRole` gives. */
  isSpelled?: true;
}

function withoutIdWord(words: string[], target: string): string[] | undefined {
  const [first = "", last = ""] = [words[0], words.at(-1)];
  if (words.length > 1 && ID_WORDS.has(last)) return words.slice(0, -1);
  if (words.length > 1 && ID_WORDS.has(first)) return words.slice(1);
  // Unquoted `ProductID` reaches the catalog as `productid`.
  const stem = /^(.{3,}?)(?:uu|gu)?id$/.exec(last)?.[1];
  return stem && /id$/i.test(target) ? words.with(-1, stem) : undefined;
}

/** The role in a column's name: `editor` for `editor_id`. Empty if there is none, as for `id`. */
function columnRole(words: string[], name: string, target: string): string[] {
  const stripped = withoutIdWord(words, target);
  if (stripped) return stripped;
  if (name === target || ID_WORDS.has(words.join(""))) return [];
  // `country_code` to `countries.code`: the target's name serves as the id suffix.
  const suffixed = words.length > 1 && words.at(-1) === wordsOf(target).at(-1);
  return suffixed ? words.slice(0, -1) : words;
}

function commonStart([first = [], ...rest]: string[][]): string[] {
  const end = first.findIndex((word, i) => rest.some((w) => w[i] !== word));
  return end < 0 ? first : first.slice(0, end);
}

/** Prisma's join tables call their columns `A` and `B`. */
function isPrismaJoinColumn({ from }: Link): boolean {
  return from.length === 1 && /^[AB]$/.test(from[0]?.source.name ?? "");
}

/** The role that the words of a key spell, prefix and all. */
function spelledRole(link: Link, namer: Namer): Role {
  const { child, parent } = link;
  const parentWords = singular(namer.tableWords(parent.source));
  const pairs = link.from.map(({ source: { name } }, i) => ({
    name,
    target: link.to[i]?.source.name ?? "",
  }));
  // In a composite key, a column that both sides share (a tenant) says nothing of the role.
  const distinguishing = pairs.filter(({ name, target }) => name !== target);
  const words = commonStart(
    (pairs.length > 1 ? distinguishing : pairs).map(({ name, target }) =>
      columnRole(namer.columnWords(child.source, name), name, target),
    ),
  );
  if (words.length === 0 || isPrismaJoinColumn(link)) {
    return { words: parentWords, namesParent: true };
  }
  const parentNames = [
    parentWords,
    singular(namer.qualifiedWords(parent.source)),
    singular(wordsOf(parent.source.name)),
  ].map((name) => name.join(""));
  return {
    words,
    namesParent:
      distinguishing.length === 0 ||
      parentNames.includes(singular(words).join("")),
  };
}

/**
 * The role in a key whose columns have their table's prefix: none for `o_custkey` to `c_custkey`,
 * and `mgr` for `e_mgrkey` to `e_empkey`. Undefined for any other key.
 */
function roleAfterPrefix(link: Link, namer: Namer): string[] | undefined {
  const [child, parent] = [link.child.source, link.parent.source];
  const stems = link.from.map(({ source: { name } }, i) => {
    const words = afterPrefix(wordsOf(name), child);
    const target = wordsOf(link.to[i]?.source.name ?? "");
    const isRenamed = columnConfig(namer.settings(child), name).name;
    if (!words || isRenamed || name === link.to[i]?.source.name)
      return undefined;
    const bareTarget = afterPrefix(target, parent);
    const repeatsTarget =
      bareTarget && [bareTarget.join(), target.join()].includes(words.join());
    const stem = splitKey(words)?.stem ?? [];
    const runsIntoKey = words.length === 1 && words[0] === `${stem[0]}key`;
    if (!repeatsTarget && !runsIntoKey) return undefined;
    const isParent =
      startsName(stem, parent) || (repeatsTarget && link.from.length > 1);
    return isParent ? [] : stem;
  });
  return stems.every((stem) => stem !== undefined)
    ? commonStart(stems)
    : undefined;
}

function findRole(link: Link, namer: Namer): Role {
  const parent = singular(namer.tableWords(link.parent.source));
  if (link.polymorphic)
    return { words: wordsOf(link.polymorphic.key), namesParent: true };
  if (link.tentative) {
    const { qualifier } = link.tentative;
    return {
      words: [...qualifier, ...parent],
      namesParent: qualifier.length === 0,
    };
  }
  const words = namer.namesByPrefix ? undefined : roleAfterPrefix(link, namer);
  if (!words) return { ...spelledRole(link, namer), isSpelled: true };
  return words.length > 0
    ? { words, namesParent: false }
    : { words: parent, namesParent: true };
}

/** Each relation of a link asks for its role, some more than once. */
const roles = new WeakMap<Link, { namer: Namer; role: Role }>();

function roleOf(link: Link, namer: Namer): Role {
  let known = roles.get(link);
  if (known?.namer !== namer)
    roles.set(link, (known = { namer, role: findRole(link, namer) }));
  return known.role;
}

/** Whether a link's names differ from those of release 0.1.0, which took a prefix for a role. */
export function dropsPrefix(link: Link, namer: Namer): boolean {
  const { words, isSpelled } = roleOf(link, namer);
  return !isSpelled && words.join() !== spelledRole(link, namer).words.join();
}

/** `by`, then the key's columns: tells apart two keys with one role. */
function byColumns({ child, from }: Link, namer: Namer): string[] {
  return from.flatMap(({ source }, i) => [
    i === 0 ? "by" : "and",
    ...namer.columnWords(child.source, source.name),
  ]);
}

function preferredName(
  link: Link,
  side: keyof GivenRelationNames,
  namer: Namer,
  candidates: string[][],
): PreferredName {
  const { source } = link.child;
  const sample = side === "name" ? link.from[0]?.source.name : undefined;
  const [derived = "", ...fallbacks] = candidates.map((words) =>
    namer.spell(words, sample ?? source.name),
  );
  const configured = linkConfig(link, namer.settings(source))[side];
  return configured
    ? { wanted: configured, configured: true }
    : { wanted: derived, fallbacks };
}

/** From child to parent: `author`, or `ownerPost` over a polymorphic key. */
export function belongsToName(link: Link, namer: Namer): PreferredName {
  const { words, namesParent } = roleOf(link, namer);
  const parent = singular(namer.tableWords(link.parent.source));
  if (link.polymorphic)
    return preferredName(link, "name", namer, [
      [...words, ...parent],
      [...words, ...singular(namer.qualifiedWords(link.parent.source))],
    ]);
  const isComposite = link.from.length > 1;
  const marked =
    isComposite || isPrismaJoinColumn(link) ? [] : [[...words, "ref"]];
  return preferredName(link, "name", namer, [
    words,
    ...(namesParent ? marked : [[...words, ...parent]]),
    [...words, ...byColumns(link, namer)],
  ]);
}

/** From parent to children: `posts`, `postsByEditor`, or `profile` over a unique key. */
export function inverseName(link: Link, namer: Namer): PreferredName {
  const role = roleOf(link, namer);
  const inflect = isOneToOne(link) ? singular : plural;
  const child = inflect(namer.tableWords(link.child.source));
  const withSchema = inflect(namer.qualifiedWords(link.child.source));
  const byRole = ["by", ...role.words];
  const suffix = role.namesParent ? [] : byRole;
  return preferredName(link, "inverse", namer, [
    [...child, ...suffix],
    [...withSchema, ...suffix],
    ...(isPrismaJoinColumn(link) ? [] : [[...child, ...byRole]]),
    [...child, ...byColumns(link, namer)],
  ]);
}

/** From the parent of `near`, through their join table, to the parent of `far`: `tags`. */
export function manyToManyName(
  near: Link,
  far: Link,
  namer: Namer,
): PreferredName {
  let words = plural(namer.tableWords(far.parent.source));
  // Both directions of a self-relation have the same far table, so roles tell them apart.
  if (near.parent === far.parent) {
    const [nearRole, farRole] = [roleOf(near, namer), roleOf(far, namer)];
    if (!farRole.namesParent) words = plural(farRole.words);
    else if (!nearRole.namesParent) words.push("by", ...nearRole.words);
    else words.push(...byColumns(near, namer));
  }
  return preferredName(far, "manyToMany", namer, [
    words,
    [...words, "via", ...namer.tableWords(far.child.source)],
  ]);
}
