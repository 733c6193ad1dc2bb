/** Random requests from two tenants. `checkedCaller` holds each answer against the document. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, it } from "vitest";
import { beginTestTransaction } from "../../runtime/plugins/testing/index.js";
import { diceFor } from "../differential/finishers/dice.js";
import { DIALECTS, type TestDatabase } from "../support/databases.js";
import { fuzzing } from "../support/fuzz.js";
import { generateFor, type Untyped } from "../support/generated.js";
import { NOTES_CONFIG, type NotesDialect, notesSql } from "./notes.js";
import {
  type Known,
  type RandomRequest,
  randomRequest,
} from "./random-request.js";
import { type Answer, checkedCaller } from "./support.js";

const CODEC = `export const wrapped = {
  decode(stored: unknown) {
    if (stored === "x") throw new Error("classified");
    return new Map([["stored", stored]]);
  },
  encode: (value: Map<string, unknown>) => value.get("stored"),
};`;

const WRAPPED = {
  type: {
    type: "Map<string, unknown>",
    codec: { name: "wrapped", from: "./codec.ts" },
  },
};

const CONFIG = {
  ...NOTES_CONFIG,
  tables: {
    ...NOTES_CONFIG.tables,
    notes: {
      ...NOTES_CONFIG.tables.notes,
      columns: { body: WRAPPED, slug: WRAPPED },
    },
    kinds: { columns: { price: WRAPPED, moment: WRAPPED, doc: WRAPPED } },
  },
};

const values = (count: number, row: (n: number) => string): string =>
  Array.from({ length: count }, (_, n) => `(${row(n)})`).join();

/** The tenants take turns, and the last two notes are deleted. */
const ROWS = `
  insert into orgs values (1, 'one'), (2, 'two');
  insert into folders (org_id, name, secret) values ${values(6, (n) => `${(n % 2) + 1}, 'f${n}', 'classified'`)};
  insert into authors (handle, pin) values ('zoe', 'classified'), ('a/b c', 'classified');
  insert into notes (org_id, folder_id, slug, views, body, created_at) values
    ${values(12, (n) => `${(n % 2) + 1}, ${(n % 4) + 1}, 's${n}', ${n % 5}, 'b${n % 3}', '2024-03-10 12:30:00'`)};
  update notes set deleted_at = created_at where id > 10;
  insert into tags (name) values ('red'), ('blue');
  insert into note_tags values ${values(12, (n) => `${n + 1}, ${n % 3 === 0 ? 2 : 1}`)};
  insert into sessions values ('classified1', 'tablet'), ('classified2', 'laptop');
  insert into kinds (small, price) values (1, 1.5), (2, null);`;

type Rows = Record<"notes" | "folders" | "links", Untyped[]>;

async function rowsOf(database: TestDatabase): Promise<Rows> {
  return {
    notes: await database.query("select * from notes order by id"),
    folders: await database.query("select * from folders order by id"),
    links: await database.query(
      "select t.*, org_id from note_tags t join notes on id = note_id order by 1, 2",
    ),
  };
}

const ownedBy = (rows: Rows, org: number): Untyped[] =>
  Object.values(rows)
    .flat()
    .filter((row) => row.org_id === org);

function valuesIn({ notes, folders }: Rows): Known["values"] {
  // Mostly rows that are not deleted, however many are.
  const recent = notes.filter((note, at) => !note.deleted_at || at === 11);
  const [noteId, folderId] = [recent, folders].map((rows) =>
    rows.map(({ id }) => id),
  ) as [number[], number[]];
  const slug = recent.map((note) => note.slug);
  const few = [1, 2];
  return {
    ...{ "notes.id": noteId, "folders.id": folderId, noteId, folderId, slug },
    ...{
      orgId: few,
      tagId: few,
      authorId: few,
      version: few,
      handle: ["zoe", "a/b c"],
    },
  };
}

/** What a request that succeeded must have done to the notes, and must not have done to any row. */
function checkWrite(
  { method, table, target, headers }: RandomRequest,
  { body }: Answer,
  org: number,
  before: Rows,
  after: Rows,
): void {
  expect(ownedBy(after, 3 - org)).toEqual(ownedBy(before, 3 - org));
  const folders = new Map(after.folders.map((row) => [row.id, row]));
  for (const note of after.notes)
    expect(folders.get(note.folder_id).org_id).toBe(note.org_id);
  expect(after.notes).toEqual(
    expect.arrayContaining(before.notes.filter((note) => note.deleted_at)),
  );
  if (table === "folders" && method === "POST")
    expect(folders.get(body.id)).toMatchObject({ org_id: org, secret: null });
  if (table !== "notes") return;
  const id = body.id ?? Number(/\d+/.exec(target)![0]);
  const [old, now] = [before, after].map(({ notes }) =>
    notes.find((note) => note.id === id),
  );
  expect([now.org_id, now.deleted_at !== null]).toEqual([
    org,
    method === "DELETE",
  ]);
  if (method !== "DELETE")
    expect(body).toMatchObject({
      slug: now.slug,
      body: now.body,
      version: now.version,
    });
  if (!old) return;
  expect([undefined, `"${old.version}"`]).toContain(headers["If-Match"]);
  if (now.slug !== old.slug || now.views !== old.views)
    expect(now.version).toBe(old.version + 1);
}

it.each(DIALECTS.filter((each) => each !== "spanner") as NotesDialect[])(
  "%s: never fails, never shows or changes the other tenant's rows, and fits the document",
  async (dialect) => {
    const { database, db, folder } = await generateFor(
      dialect,
      notesSql(dialect) + ROWS,
      CONFIG,
      { "codec.ts": CODEC },
    );
    const { createHandler } = await import(join(folder, "db/rest/index.ts"));
    const document = JSON.parse(
      readFileSync(join(folder, "db/rest/openapi.json"), "utf8"),
    );
    const callerOf = checkedCaller(document);

    async function send(
      client: Untyped,
      org: number,
      { method, target, body, headers }: RandomRequest,
    ): Promise<Answer> {
      const own = (rows: Untyped) => rows.orgIdEq(org);
      const scopes = {
        notes: own,
        folders: own,
        popular: own,
        noteTags: (rows: Untyped) => rows.hasNote(),
      };
      const failures: unknown[] = [];
      const handle = createHandler({
        client: () => client.$scoped(scopes),
        onError: (error: unknown) => failures.push(error),
      });
      const answer = await callerOf(handle)(
        `${method} ${target}`,
        body,
        headers,
      );
      expect(failures.map(String)).toEqual([]);
      expect(answer.text).not.toContain("classified");
      return answer;
    }

    /** The answer from a database that lacks the rows which a tenant must not notice. The view does show deleted notes. */
    async function sendAlone(
      org: number,
      request: RandomRequest,
      { notes }: Rows,
    ): Promise<Answer> {
      const unseen = notes.filter(
        (note) =>
          note.org_id !== org ||
          (note.deleted_at && request.table !== "popular"),
      );
      const ids = unseen.map(({ id }) => id);
      const tx: Untyped = await beginTestTransaction(db);
      try {
        await tx.$kysely
          .deleteFrom("note_tags")
          .where("note_id", "in", ids)
          .execute();
        await tx.$kysely.deleteFrom("notes").where("id", "in", ids).execute();
        await tx.$kysely
          .deleteFrom("folders")
          .where("org_id", "<>", org)
          .execute();
        return await send(tx, org, request);
      } finally {
        await tx.$rollback();
      }
    }

    const { seed, numRuns } = fuzzing(250);
    const cursors: Known["cursors"] = [];
    const statuses: Record<number, number> = {};
    let rows = await rowsOf(database);
    for (const [index, dice] of diceFor(seed, numRuns).entries()) {
      const org = dice.between(1, 2);
      const request = randomRequest(dice, document, {
        values: valuesIn(rows),
        cursors,
      });
      try {
        const answer = await send(db, org, request);
        const { status, body } = answer;
        statuses[status] = (statuses[status] ?? 0) + 1;
        if (request.method !== "GET") {
          const before = rows;
          rows = await rowsOf(database);
          if (status < 300) checkWrite(request, answer, org, before, rows);
          else expect(rows).toEqual(before);
        } else if (status < 400) {
          expect((await sendAlone(org, request, rows)).body).toEqual(body);
          if (body.next && !/&(?:after|before)=/.test(request.target))
            cursors.push([request.target, body.next]);
        }
      } catch (error) {
        const sent = inspect(request, { maxStringLength: 600 });
        (error as Error).message +=
          `\nRequest ${index} of seed ${seed}, from tenant ${org}: ${sent}`;
        throw error;
      }
    }
    if (process.env.QSGEN_FUZZ_SCALE) console.log(dialect, statuses);
    expect(Object.keys(statuses)).toEqual(
      expect.arrayContaining(["200", "201", "204", "400", "404", "409"]),
    );
  },
);
