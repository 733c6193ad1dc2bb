/** The types of full-text search and of vectors. This file is compiled and never run. */
import type {
  NullableFields,
  NumberField,
  PlainField,
  TsvectorField,
  VectorField,
} from "qsgen/runtime";
import { expectTypeOf } from "vitest";
import { type Db, fullText } from "../golden/blog/index.js";

declare const db: Db;
declare const embedding: VectorField<number[]>;
declare const asText: VectorField<string | null, "Plain">;
declare const words: TsvectorField<string>;
declare const joined: NullableFields<{ embedding: VectorField<number[]> }>;

expectTypeOf(
  await db.users
    .where((u) => u.email.matches("ada", { language: "simple" }))
    .pluck((u) => fullText(u.name, u.email).rank("ada")),
).toEqualTypeOf<number[]>();
expectTypeOf(words.rank("ada")).toEqualTypeOf<NumberField<number>>();
// @ts-expect-error a number has no words
fullText(db.users.fields.rating);

type Nullable = NumberField<number | null>;
expectTypeOf(embedding.l2Distance([1])).toEqualTypeOf<NumberField<number>>();
expectTypeOf(embedding.l1Distance(joined.embedding)).toEqualTypeOf<Nullable>();
expectTypeOf(joined.embedding.innerProduct([1])).toEqualTypeOf<Nullable>();
expectTypeOf(asText.cosineDistance([1])).toEqualTypeOf<Nullable>();
// @ts-expect-error text, where the column holds numbers
embedding.l2Distance("[1]");

// Programs may have named these fields by the type that they had.
expectTypeOf(asText).toExtend<PlainField<string | null>>();
expectTypeOf(words).toExtend<PlainField<string>>();
