/**
 * Tells whether the scope of a preload filters, so that a parent that always exists can be typed as
 * such. The scope is handed a QuerySet that is marked `Unfiltered`, and whatever may filter returns
 * one without the mark. What a function that is declared with the plain QuerySet does cannot be
 * seen: it is taken to filter, unless its result shows that it selects, omits, preloads or counts.
 */
import type { QUERY_SET_MEMBERS } from "../spec/method-names.js";
import type { AnyQuerySet, Joined, Narrowed, TypesOf } from "./result-types.js";
import type { Applied, ShapeOf } from "./scope-types.js";

declare const tracked: unique symbol;
declare const unfiltered: unique symbol;

/**
 * Being optional, it lets a filtered QuerySet be assigned to a variable that has it. A choice
 * between the two is still typed as the filtered one.
 */
export interface Unfiltered {
  readonly [unfiltered]?: true;
}

type Relations<Q extends AnyQuerySet> = keyof TypesOf<Q>["relations"] & string;

/** The names of the methods that never filter rows. A join is told by its own mark. */
type KeepsRows<Q> =
  | Exclude<
      (typeof QUERY_SET_MEMBERS)[number] | symbol,
      | "where"
      | "filter"
      | "having"
      | "when"
      | "limit"
      | "offset"
      | "onlyDeleted"
    >
  | `${"preload" | "orderBy"}${string}`
  | `with${string}Count`
  | (Q extends AnyQuerySet
      ? | `${"join" | "leftJoin"}${Capitalize<Relations<Q>>}`
        | `${Relations<Q>}Of`
      : never);

type IsReshaped<Q extends AnyQuerySet> =
  ShapeOf<AnyQuerySet> extends ShapeOf<Q> ? false : true;

/** Whether a scope's result is taken to keep every row. */
type KeepsEveryRow<Result> = Result extends
  Narrowed | Joined<never, unknown, unknown>
  ? false
  : typeof tracked extends keyof Result
    ? typeof unfiltered extends keyof Result
      ? true
      : false
    : Result extends AnyQuerySet
      ? IsReshaped<Result>
      : false;

/** `Result` with the marks of `Self`, other than `Unfiltered`. */
type Filtered<Self, Result> = Self extends AnyQuerySet
  ? IsReshaped<Self> extends true
    ? Result & ShapeOf<Self>
    : Result
  : never;

/** What a function gives for `Self`, tracked again if the function is declared with the plain `Q`. */
type Retracked<Q, Self, Result> = typeof tracked extends keyof Result
  ? Result
  : Result extends Q
    ? Tracked<Q> &
        Applied<Self, Result, Result> &
        (false extends KeepsEveryRow<Self | Result> ? unknown : Unfiltered)
    : Result;

/**
 * A function that is handed a tracked QuerySet. The intersection keeps the compiler from
 * specializing a generic function to that QuerySet, which would make it seem not to filter.
 */
export type TrackedScope<Given, Result> = ((related: Given) => Result) & {
  readonly name: string;
};

export interface MayFilter<Q> {
  readonly [tracked]?: true;
  /** Calls a function with this QuerySet. If it may filter the related row, the relation is typed as nullable. */
  apply<Self, Result>(
    this: Self,
    scope: TrackedScope<Self, Result>,
  ): Retracked<Q, Self, Result>;
  /** Filters the related row. If the other query lacks it, the relation is `null`, and is typed accordingly. */
  intersect<Self>(this: Self, other: Q): Filtered<Self, Tracked<Q>>;
  /** Filters the related row. If the other query has it, the relation is `null`, and is typed accordingly. */
  except<Self>(this: Self, other: Q): Filtered<Self, Tracked<Q>>;
  /** Locks the related row. If it is locked already, the relation is `null`, and is typed accordingly. */
  forUpdate<Self>(
    this: Self,
    options: { skipLocked: boolean },
  ): Filtered<Self, Tracked<Q>>;
  /** Locks the related row. If it is locked already, the relation is `null`, and is typed accordingly. */
  forShare<Self>(
    this: Self,
    options: { skipLocked: boolean },
  ): Filtered<Self, Tracked<Q>>;
}

/** `Q`, with methods that drop the mark `Unfiltered` if they may filter. */
type Tracked<Q> = {
  [K in Exclude<keyof Q, KeepsRows<Q>>]: Q[K] extends (
    ...args: infer Args
  ) => infer Result
    ? {
        /** Filters the related row. If it does not match, the relation is `null`, and is typed accordingly. */
        <Self>(this: Self, ...args: Args): Filtered<Self, Tracked<Q> & Result>;
      }
    : Q[K] extends AnyQuerySet
      ? Narrowed
      : unknown;
} & MayFilter<Q> &
  Q;

/** `Q` as it is handed to the scope of a parent that always exists. */
export type TracksFilters<Q> = Tracked<Q> & Unfiltered;

/** `Narrowed`, unless a scope's result is taken to keep every row. */
export type NarrowedUnlessUnfiltered<Result> =
  KeepsEveryRow<Result> extends true ? unknown : Narrowed;
