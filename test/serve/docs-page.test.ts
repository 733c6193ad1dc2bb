import { execFile } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../support/generated.js";

const CHROMIUM = process.env.QSGEN_TEST_CHROMIUM ?? "/usr/bin/chromium";
const IS_REQUIRED = process.env.QSGEN_TEST_REQUIRE_ALL === "1";

const COMMENT =
  '<img class="planted" src="http://site.example/a.png" onerror="alert(1)"> <script>alert(2)</script> ![b](http://site.example/b.png) [sign in](http://site.example/)';

/** The arguments of `unshare` for a network that has loopback alone, so that the browser can reach nothing else. */
const LOOPBACK_ONLY = [
  "--net",
  ...(process.getuid?.() === 0 ? [] : ["--map-root-user"]),
  ...["sh", "-c", 'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"', "sh"],
];

it.runIf(IS_REQUIRED || existsSync(CHROMIUM))(
  "tries out the API in Chromium, loads nothing from elsewhere, and shows a comment as text",
  async () => {
    const { folder, remove } = scratchFolder();
    onTestFinished(remove);
    const sql = join(folder, "schema.sql");
    writeFileSync(
      sql,
      `create table notes (id serial primary key, title text not null, views int not null default 0);
       create table replies (id serial primary key, note_id int not null references notes, body text);
       comment on table notes is '${COMMENT}';
       comment on column notes.title is 'Title ${COMMENT}';
       insert into notes (title, views) values ('first', 5), ('unread', 0);`,
    );
    const { stdout } = await promisify(execFile)("unshare", [
      ...LOOPBACK_ONLY,
      ...[
        process.execPath,
        "--import",
        "tsx",
        join(import.meta.dirname, "drive-page.ts"),
      ],
      ...[CHROMIUM, sql, process.env.QSGEN_TEST_SCREENSHOTS ?? folder],
    ]);
    const { requests, ...seen } = JSON.parse(stdout);
    const second = { id: 3, title: "second", views: 9 };
    const rows = [second, { id: 1, title: "first", views: 5 }];
    expect(seen).toEqual({
      comment: COMMENT,
      created: { status: 201, body: second },
      listed: { status: 200, body: { rows, next: null, previous: null } },
      models: expect.stringContaining(`Title ${COMMENT}`),
      planted: 0,
      problems: [],
    });
    expect(requests).toContain("POST /notes");
    expect(
      requests.filter((line: string) => !/^\w+ (?:\/|data:)/.test(line)),
    ).toEqual([]);
  },
);
