/** Fails to compile if a QuerySet or Updater gains a method that `FINISHERS` does not list. */
import type { Finisher } from "../query/finishers.js";
import type { Association } from "../typings/relation-types.js";
import type { TableTypes } from "../typings/result-types.js";
import type { QueryBuilder } from "./query-builder.js";
import type { SoftDeleteQuerySet } from "./soft-delete-query-set.js";
import type { Updater } from "./updater.js";

/** Members that only add to the chain, or put off a call of a finishing method. */
type NotFinishing =
  | keyof QueryBuilder<TableTypes>
  | "allRows"
  | "rollup"
  | "withDeleted"
  | "onlyDeleted"
  | "changes"
  | "deferred";

type Listed<Member extends Finisher | NotFinishing | symbol> = Member;

export type ListedMembers = Listed<
  | keyof SoftDeleteQuerySet<TableTypes>
  | keyof Updater<TableTypes, unknown>
  | keyof Association<never>
>;
