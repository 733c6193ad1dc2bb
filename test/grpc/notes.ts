/** The notes of two tenants, who say which they are in the header `org`. */
import { Code, ConnectError } from "@connectrpc/connect";
import { ApiError } from "../../runtime/plugins/grpc/index.js";
import type { DialectName } from "../../runtime/spec/spec.js";
import type { Untyped } from "../support/generated.js";
import { spellingOf } from "../support/spanner.js";
import { type Api, useApi } from "./support.js";

const LABELS = "'draft', 'in review', 'done'";

function schemaOf(dialect: DialectName): string {
  const [id, state, time] = (
    {
      postgres: ["serial primary key", "note_state", "timestamptz"],
      mysql: [
        "int auto_increment primary key",
        `enum(${LABELS})`,
        "datetime(6)",
      ],
      sqlite: [
        "integer primary key",
        `enum_text check (state in (${LABELS}))`,
        "datetime",
      ],
    } as Record<string, string[]>
  )[spellingOf(dialect)]!;
  return `
    ${dialect === "postgres" ? `create type note_state as enum (${LABELS});` : ""}
    create table folders (id ${id}, org_id int not null, name varchar(20) not null);
    create table notes (
      id ${id},
      org_id int not null,
      folder_id int,
      title varchar(20) not null,
      body text,
      views int not null default 5 check (views >= 0),
      pinned boolean not null default true,
      state ${state} not null default 'draft',
      due ${time} null,
      price decimal(8, 2),
      version int not null default 0,
      pass_code varchar(20),
      secret varchar(20) default 'hidden text',
      unique (org_id, title),
      foreign key (folder_id) references folders (id)
    );
    create table shares (
      org_id int not null, person varchar(20) not null, level int not null,
      primary key (org_id, person)
    );
    create view titles as select org_id, title from notes;
    create table audits (id ${id});`;
}

const RESET = `
  delete from notes; delete from folders; delete from shares;
  insert into folders (id, org_id, name) values (1001, 1, 'mine'), (1002, 2, 'theirs');
  insert into notes (id, org_id, folder_id, title, body, views, state, pass_code) values
    (1001, 1, 1001, 'alpha', 'first', 10, 'draft', 'open sesame'),
    (1002, 1, null, 'beta', null, 20, 'in review', null),
    (1003, 1, null, '50% *off*', 'third', 20, 'done', null),
    (1004, 2, 1002, 'theirs', 'private', 30, 'draft', null);
  insert into shares values (1, 'ada', 1), (2, 'ada', 2);`;

/** `errors` collects what the server reports as its own failures. */
export function useNotes(dialect: DialectName, errors: unknown[]): Api {
  const shown =
    "id org_id folder_id title body views pinned state due price".split(" ");
  return useApi(dialect, {
    schema: schemaOf(dialect),
    reset: RESET,
    config: {
      tables: {
        notes: {
          conventions: { version: "version" },
          columns: { secret: { hidden: true } },
        },
      },
      api: {
        tables: {
          notes: {
            operations: "all",
            readable: [...shown, "version"],
            writable: [...shown.slice(1), "pass_code"],
          },
          folders: ["list", "get", "patch", "delete"],
          shares: "all",
          titles: "all",
        },
      },
    },
    options: (db) => ({
      onError: (error) => errors.push(error),
      client({ requestHeader }) {
        const org = requestHeader.get("org") ?? "1";
        if (org === "nobody") throw new ApiError("unauthenticated", "Sign in.");
        if (org === "busy")
          throw new ConnectError("Later.", Code.ResourceExhausted);
        if (org === "broken") throw new Error("select secret from somewhere");
        const own = (q: Untyped) => q.orgIdEq(Number(org));
        return db.$scoped({
          notes: own,
          folders: own,
          shares: own,
          titles: own,
        });
      },
    }),
  });
}
