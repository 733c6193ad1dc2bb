/** Decides which relation properties are two sides of one relation, and which side holds its key. */
import { capitalize } from "../../../runtime/spec/method-names.js";
import { camelCase, wordsOf } from "../../util/words.js";
import { fail } from "../place.js";
import type { Property } from "./declarations.js";
import type { ModelTable } from "./model-table.js";

/** A property whose type is a model, or a list of one. */
export interface Side {
  owner: ModelTable;
  property: Property;
  target: ModelTable;
  isList: boolean;
}

/** A foreign key from `child` to `parent`. At least one of them has a property for it. */
export interface KeyRelation {
  child: ModelTable;
  parent: ModelTable;
  toParent: Side | undefined;
  toChildren: Side | undefined;
}

/** A many-to-many relation. */
export interface JoinRelation {
  near: Side;
  far: Side | undefined;
}

/** The child's properties that may hold a key to `parent`, for a relation called `role`: `authorId`, for one. */
export function keyPropertyNames(role: string, parent: ModelTable): string[] {
  const names = parent.key.map(({ name }) => role + capitalize(name));
  return parent.key.length === 1 ? [...names, `${role}Id`] : names;
}

/** The property of `model` that spells a name, in any casing. */
export function propertySpelled(
  model: ModelTable,
  name: string,
): string | undefined {
  const words = wordsOf(name).join();
  return [...model.columns.keys()].find(
    (each) => wordsOf(each).join() === words,
  );
}

function hasKeyProperty(
  child: ModelTable,
  role: string,
  parent: ModelTable,
): boolean {
  return keyPropertyNames(role, parent).some((name) =>
    propertySpelled(child, name),
  );
}

/** What a relation to a model is called if it has no property: `book`. */
export function defaultRole(model: ModelTable): string {
  return camelCase(wordsOf(model.name));
}

/** Whether a side's own model plainly holds the foreign key. */
function holdsKey({ owner, property, target, isList }: Side): boolean {
  const isTagged =
    property.doc.one("foreignKey") !== undefined ||
    owner.key.includes(property);
  return !isList && (isTagged || hasKeyProperty(owner, property.name, target));
}

/** `profile: UserProfile` is, and `favourite: Book` is not. */
function isNamedAfterTarget({ property, target }: Side): boolean {
  return `_${wordsOf(target.name).join("_")}`.endsWith(
    `_${wordsOf(property.name).join("_")}`,
  );
}

class Pairs {
  readonly #sides: readonly Side[];
  readonly #partners = new Map<Side, Side>();

  constructor(sides: readonly Side[]) {
    this.#sides = sides;
    for (const side of sides) this.#pairByTag(side);
    this.#pairLists();
    this.#pairSingles();
  }

  partnerOf(side: Side): Side | undefined {
    return this.#partners.get(side);
  }

  #pair(a: Side, b: Side): void {
    this.#partners.set(a, b).set(b, a);
  }

  /** The sides that point back at a side's model. */
  #opposite(side: Side): Side[] {
    return this.#sides.filter(
      (other) =>
        other !== side &&
        other.owner === side.target &&
        other.target === side.owner,
    );
  }

  #pairByTag(side: Side): void {
    const tag = side.property.doc.valued("inverse");
    if (!tag) return;
    const property = side.target.property(tag.value, tag.place);
    const other =
      this.#opposite(side).find((each) => each.property === property) ??
      fail(
        tag.place,
        `${property.label} is not a relation back to ${side.owner.name}.`,
      );
    if (
      (this.partnerOf(side) ?? other) !== other ||
      (this.partnerOf(other) ?? side) !== side
    ) {
      fail(
        tag.place,
        `${side.property.label} or ${property.label} is already the inverse of another relation.`,
      );
    }
    this.#pair(side, other);
  }

  /** The free sides that a list may be the inverse of. */
  #candidates(list: Side): Side[] {
    const tag = (
      { property }: Side,
      name: "through" | "foreignKey",
    ): string | undefined => property.doc.valued(name)?.value;
    const [through, foreignKey] = [
      tag(list, "through"),
      tag(list, "foreignKey"),
    ];
    return this.#opposite(list).filter((other) => {
      if (this.partnerOf(other)) return false;
      if (other.isList) {
        const agrees =
          !through || (tag(other, "through") ?? through) === through;
        return agrees && !foreignKey && !tag(other, "foreignKey");
      }
      const keys = [
        tag(other, "foreignKey") ??
          keyPropertyNames(other.property.name, list.owner),
      ].flat();
      return !through && (!foreignKey || keys.includes(foreignKey));
    });
  }

  #pairLists(): void {
    const open = (): Side[] =>
      this.#sides.filter(
        (side) =>
          side.isList &&
          !this.partnerOf(side) &&
          this.#candidates(side).length > 0,
      );
    for (let lists = open(); lists[0]; lists = open()) {
      const isOnlyChoice = (list: Side, candidate: Side): boolean =>
        this.#candidates(list).length === 1 &&
        this.#candidates(list)[0] === candidate;
      // A list is settled if it has one candidate, which is not also the only one of another list.
      const settled = lists.find((list) => {
        const candidate = this.#candidates(list)[0]!;
        return (
          isOnlyChoice(list, candidate) &&
          !lists.some(
            (other) => other !== list && isOnlyChoice(other, candidate),
          )
        );
      });
      const list = settled ?? lists[0];
      const candidates = this.#candidates(list);
      if (!settled) {
        const labels = candidates
          .map(({ property }) => property.label)
          .join(" or ");
        fail(
          list.property.place,
          `cannot tell whether ${list.property.label} is the other side of ${labels}. Name its other side with @inverse, or its join table with @through.`,
        );
      }
      this.#pair(list, candidates[0]!);
    }
  }

  /** Two single sides make a one-to-one only where one of them is named after its model. `favourite: Book` is a key of its own. */
  #pairSingles(): void {
    for (const side of this.#sides) {
      if (
        side.isList ||
        this.partnerOf(side) ||
        holdsKey(side) ||
        side.owner === side.target
      )
        continue;
      const [only, ...more] = this.#opposite(side).filter(
        (other) => !other.isList && !this.partnerOf(other),
      );
      if (only && more.length === 0 && isNamedAfterTarget(side))
        this.#pair(side, only);
    }
  }
}

/** Of two single sides, the one that holds the key: by its properties, or else as the one that cannot be missing. */
function keyHolder(a: Side, b: Side): Side {
  const isRequired = ({ property }: Side): boolean =>
    !property.nullable && !property.optional;
  for (const test of [holdsKey, isRequired]) {
    if (test(a) !== test(b)) return test(a) ? a : b;
  }
  return fail(
    a.property.place,
    `cannot tell which of ${a.property.label} and ${b.property.label} holds the foreign key. Give one of them a property such as ${a.property.name}Id.`,
  );
}

/** Whether a side without a partner is the inverse of a key that the other model has only as a plain property. */
function isInverseOfPlainKey(side: Side, sides: readonly Side[]): boolean {
  const { owner, target, property } = side;
  if (holdsKey(side) || property.doc.one("through")) return false;
  if (property.doc.one("foreignKey")) return true;
  const role = defaultRole(owner);
  const isUsed = sides.some(
    (other) => other.owner === target && other.property.name === role,
  );
  return (
    !isUsed &&
    (side.isList || isNamedAfterTarget(side)) &&
    hasKeyProperty(target, role, owner)
  );
}

/** Sorts the sides into relations. */
export function pairRelations(sides: readonly Side[]): {
  keys: KeyRelation[];
  joins: JoinRelation[];
} {
  const pairs = new Pairs(sides);
  const keys: KeyRelation[] = [];
  const joins: JoinRelation[] = [];
  for (const [index, side] of sides.entries()) {
    const partner = pairs.partnerOf(side);
    if (partner && sides.indexOf(partner) < index) continue;
    if (!partner && isInverseOfPlainKey(side, sides)) {
      keys.push({
        child: side.target,
        parent: side.owner,
        toParent: undefined,
        toChildren: side,
      });
    } else if (side.isList && (!partner || partner.isList)) {
      joins.push({ near: side, far: partner });
    } else {
      const toParent =
        !partner || partner.isList
          ? side
          : side.isList
            ? partner
            : keyHolder(side, partner);
      keys.push({
        child: toParent.owner,
        parent: toParent.target,
        toParent,
        toChildren: toParent === side ? partner : side,
      });
    }
  }
  return { keys, joins };
}
