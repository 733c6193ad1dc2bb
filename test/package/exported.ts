// Exports of every kind with no annotation, for a package that emits declarations and does not depend on qsgen.
import {
  and,
  caseWhen,
  connect,
  countAll,
  DEFAULT,
  exists,
  isViolation,
  sql,
  tuple,
  type PostQuerySet,
} from "@acme/db";

export const db = connect(process.env.DATABASE_URL!);
export const { users, posts, $kysely } = db;
export const inSchema = db.$withSchema("other");
export const begin = () => db.$begin();
export const transaction = () => db.$transaction((tx) => tx);
export const verify = () => db.$verify();
export const guard = isViolation;
export const byDefault = { views: DEFAULT };

const some = ["id", "name"] as ("id" | "name")[];
const popular = <Q extends PostQuerySet>(q: Q) => q.viewsGt(5);

export const queries = {
  picked: users.select("name"),
  pickedFromList: users.select(...some),
  computed: users.select((u) => ({ loud: u.name.upper(), one: countAll() })),
  omitted: users.omit("name"),
  omittedFromList: users.omit(...some),
  preloaded: users.preloadPosts((p) => p.select("views").preloadUser()),
  narrowed: posts.preloadUser((u) => u.nameEq("Ada")),
  counted: users.withPostsCount(),
  joined: posts.joinUser().leftJoinUser(),
  grouped: posts.groupBy("userId").select((p) => ({ total: p.views.sum() })),
  union: users.select("id").union(posts.select("id")),
  applied: posts.apply(popular),
  sometimes: users.when(true, (q) => q.preloadPosts()),
  related: users.postsOf({ id: 1, name: "Ada" }),
  updater: posts.idEq(1).updater().addViews(1),
  deferred: users.deferred.create({ name: "Ada" }),
  writes: users.deferred,
};

export const expressions = {
  fields: users.fields,
  field: users.fields.name,
  condition: and(users.fields.id.gt(1), exists(posts)),
  ordering: users.fields.name.desc(),
  fragment: sql`1`,
  typedFragment: sql`1`.as("number"),
  unfinished: caseWhen(users.fields.id.gt(1), "many"),
  pair: tuple(users.fields.id, users.fields.name),
};

export const results = {
  all: () => queries.preloaded.all(),
  first: () => queries.joined.first(),
  found: () => queries.omitted.findByName("Ada"),
  page: () => queries.picked.page({ page: 1, size: 20 }),
  cursorPage: () => queries.counted.paginate({ size: 20 }),
  stream: () => queries.narrowed.stream(),
  sql: () => users.toSQL(),
  batch: () => db.$batch([queries.deferred]),
};

export const inKysely = {
  select: $kysely.selectFrom("users").select("name"),
  join: $kysely.selectFrom("users").leftJoin("posts", "user_id", "users.id"),
  rows: () => $kysely.selectFrom("users").selectAll().execute(),
  compiled: $kysely.selectFrom("users").selectAll().compile(),
  insert: $kysely.insertInto("users").values({ name: "Ada" }),
  update: $kysely.updateTable("users").set({ name: "Ada" }),
  remove: $kysely.deleteFrom("users"),
  transaction: () => $kysely.transaction().execute(async (tx) => tx),
};

/** What each method takes and gives. A QuerySet has too many for the compiler to write out. */
function signaturesOf<T>(value: T) {
  return value as unknown as {
    [K in keyof T & string]: T[K] extends (...args: infer A) => infer R
      ? [A, R]
      : T[K];
  };
}

export const ofClient = { ...signaturesOf(db) };
export const ofText = { ...signaturesOf(users.fields.name) };
export const ofNumber = { ...signaturesOf(users.fields.id) };
