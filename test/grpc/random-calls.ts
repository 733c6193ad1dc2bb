/** Calls to the API of notes that are often nearly right. */
import fc from "fast-check";

const some = fc.constantFrom;
const partial = (fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(fields, { requiredKeys: [] });
const mostly = <T>(usual: fc.Arbitrary<T>, odd: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: usual, weight: 6 }, odd);

const id = mostly(some(1001, 1002, 1003, 1004), fc.integer());
const org = mostly(some(1, 2), fc.integer());
const text = mostly(
  some("alpha", "theirs", "ada", "new", ""),
  fc.oneof(
    some("\0", "%_\\", "x".repeat(300), "😀"),
    fc.string({ unit: "binary" }),
  ),
);
const field = mostly(
  some(
    ..."id org_id folder_id title body views pinned state due price".split(" "),
  ),
  some(
    "secret",
    "pass_code",
    "version",
    "person",
    "__proto__",
    "folder.name",
    "*",
    "$or",
    "",
  ),
);

const comparison = fc
  .tuple(
    field,
    mostly(some("=", "!=", ">=", "<", ":"), some("==", "", "~")),
    fc.oneof(
      some(
        ..."1 2 1004 -1 1.5 1e999 NaN 99999999999999999999 null true * DRAFT".split(
          " ",
        ),
      ),
      some(
        '"2024-02-30"',
        '"2024-01-01T00:00:00Z"',
        '"999999-01-01"',
        '"*\\\\"',
      ),
      text.map((each) => `"${each}"`),
    ),
  )
  .map((parts) => parts.join(" "));

const filter = fc.letrec<{ filter: string }>((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    comparison,
    fc
      .tuple(tie("filter"), some(" AND ", " OR ", " ", ")"), tie("filter"))
      .map((p) => p.join("")),
    tie("filter").map((inner) => `NOT (${inner})`),
  ),
})).filter;

const list = fc.oneof(
  partial({ filter }),
  partial({
    page_size: fc.integer({ min: -1, max: 3 }),
    page_token: mostly(some(""), fc.base64String()),
    order_by: fc
      .array(fc.tuple(field, some("", " desc")), { maxLength: 2 })
      .map((terms) => terms.map((term) => term.join("")).join()),
  }),
);

const note = partial({
  org_id: org,
  folder_id: id,
  title: text,
  body: text,
  views: mostly(fc.nat(9), fc.integer()),
  state: mostly(some(1, 2, 3), fc.integer()),
  due: partial({
    seconds: mostly(
      some("0", "1700000000"),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
    ),
    nanos: mostly(fc.nat(999_999_999), fc.integer()),
  }),
  price: mostly(
    some("1.50", "0"),
    some("", "NaN", "1e400", "123456789.123", "x"),
  ),
  version: fc.nat(2),
});
const share = fc.record({ org_id: org, person: text, level: fc.integer() });
const update_mask = partial({ paths: fc.array(field, { maxLength: 2 }) });
const withId = (row: fc.Arbitrary<object>) =>
  fc.tuple(row, id).map(([fields, id]) => ({ ...fields, id }));

const REQUESTS: Record<string, fc.Arbitrary<object>> = {
  GetNote: partial({ id }),
  ListNotes: list,
  CreateNote: fc.record({ note }),
  UpdateNote: fc.record({ note: withId(note), update_mask }),
  DeleteNote: partial({ id, version: fc.nat(5) }),
  GetFolder: partial({ id }),
  ListFolders: list,
  UpdateFolder: partial({
    folder: withId(partial({ org_id: org, name: text })),
  }),
  DeleteFolder: partial({ id }),
  GetShare: share,
  CreateShare: partial({ share }),
  UpdateShare: partial({ share, update_mask }),
  DeleteShare: share,
  ListTitles: list,
};

/** A call by one of the two tenants. Most go to the methods that take the most. */
export const randomCalls = fc.oneof(
  ...Object.entries(REQUESTS).map(([method, request]) => ({
    arbitrary: fc.record({ org: some(1, 2), method: some(method), request }),
    weight: /^(?:List|Create|Update)Note/.test(method) ? 5 : 1,
  })),
);
