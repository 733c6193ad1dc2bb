import type { Node } from "../expression/node.js";
import { checkChoice } from "../values/check.js";

const DIRECTIONS = [
  "asc",
  "desc",
  "asc nulls first",
  "asc nulls last",
  "desc nulls first",
  "desc nulls last",
] as const;

/** A direction to sort in. Without a word on NULLs, they go where the database puts them. */
export type Direction = (typeof DIRECTIONS)[number];

/** An expression and a direction, for `orderBy`. */
export class Ordering {
  /** @internal */
  readonly node: Node;
  readonly direction: Direction;

  /** @internal */
  constructor(node: Node, direction: Direction) {
    this.node = node;
    this.direction = checkChoice(direction, DIRECTIONS, "A direction");
  }
}

export function isDescending({ direction }: Ordering): boolean {
  return direction.startsWith("desc");
}

/** Where NULLs were asked to go, if anywhere. */
export function nullsOf({ direction }: Ordering): "first" | "last" | undefined {
  return direction.split(" ")[2] as "first" | "last" | undefined;
}

/** The exact opposite order. */
export function reversed(ordering: Ordering): Ordering {
  const nulls = nullsOf(ordering);
  const place = nulls
    ? nulls === "first"
      ? " nulls last"
      : " nulls first"
    : "";
  return new Ordering(
    ordering.node,
    `${isDescending(ordering) ? "asc" : "desc"}${place}`,
  );
}
