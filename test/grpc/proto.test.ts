import {
  cpSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fromBinary, toJson } from "@bufbuild/protobuf";
import {
  FileDescriptorProtoSchema,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import { describe, expect, it, onTestFinished } from "vitest";
import { generate, type GenerateOptions } from "../../src/index.js";
import type { Untyped } from "../support/generated.js";
import { AWKWARD_CONFIG, AWKWARD_SCHEMA } from "./awkward.js";
import { buf, useApi } from "./support.js";

describe("awkward names", () => {
  const api = useApi("postgres", {
    schema: AWKWARD_SCHEMA,
    config: AWKWARD_CONFIG,
  });

  it("pass buf's linter and formatter", () => {
    expect(buf(api.folder, "lint")).toBe("");
    expect(buf(api.folder, "format", "--diff", "--exit-code")).toBe("");
  });

  it("have the descriptors that buf compiles from the .proto", () => {
    const image = join(api.folder, "../../image.binpb");
    expect(
      buf(
        api.folder,
        "build",
        "--exclude-imports",
        "--exclude-source-info",
        "-o",
        image,
      ),
    ).toBe("");
    const [compiled] = fromBinary(
      FileDescriptorSetSchema,
      readFileSync(image),
    ).file;
    expect(
      toJson(FileDescriptorProtoSchema, api.module.MessageService.file.proto),
    ).toEqual(toJson(FileDescriptorProtoSchema, compiled!));
  });

  it("lead to their own columns", async () => {
    const texts = api.module.MessageSchema.fields
      .filter(
        (field: Untyped) => field.fieldKind === "scalar" && field.name !== "id",
      )
      .map(({ name }: Untyped) => [name, name]);
    const message = { id: 1, ...Object.fromEntries(texts), one: "AB_U3E" };
    expect(await api.call("CreateMessage", { message })).toMatchObject(message);
    const [row] = await api.database.query("select * from messages");
    expect(row).toMatchObject({
      "2fa": "field2fa",
      line_1: "line1",
      名前: "u540d_u524d",
      tags_shape: "tags_shape",
      one: ">",
    });
    await api.call("CreateUpdateMask", { update_mask: { id: 1 } });
    expect(
      await api.call("UpdateUpdateMask", { update_mask2: { id: 1 } }),
    ).toEqual({ id: 1 });
  });
});

describe("numbers", () => {
  const START =
    "id int primary key, title text not null, body text, state enum('a', 'b'), views int not null";

  /** A project whose MySQL tables change from run to run. */
  function project() {
    // Outside this project, whose code each run would otherwise search for what it breaks.
    const folder = mkdtempSync(join(tmpdir(), "qsgen-grpc-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const base: GenerateOptions = {
      cwd: folder,
      out: "db",
      grpc: true,
      api: { tables: { notes: "all" } },
    };
    const snapshot = join(folder, "db/qsgen.schema.json");
    async function run(columns: string, options: GenerateOptions = {}) {
      writeFileSync(
        join(folder, "schema.sql"),
        `create table notes (${columns}); create table tags (id int primary key);`,
      );
      const source = options.from
        ? {}
        : { sql: "schema.sql", dialect: "mysql" as const };
      const result = await generate({ ...base, ...source, ...options });
      const proto = result.files.get("grpc/api.proto") ?? "";
      /** The members of a message or enum, on one line. */
      const members = (name: string) =>
        new RegExp(`^(?:message|enum) ${name} {([^]*?)^}`, "m")
          .exec(proto)?.[1]!
          .replace(/\/\/.*/g, "")
          .replace(/\s+/g, " ")
          .trim();
      return { ...result, proto, members };
    }
    return { folder, snapshot, run };
  }

  it("survive a migration that adds, drops and reorders, as buf confirms", async () => {
    const { folder, run } = project();
    const grpc = join(folder, "db/grpc");
    await run(`${START}, size enum('s'), rights set('r')`);
    cpSync(grpc, join(folder, "before"), { recursive: true });
    const { members } = await run(
      "added text, views int not null, state enum('c', 'b'), title text not null, id int primary key",
    );
    expect(members("Note")).toBe(
      'reserved 3, 6, 7, 8; reserved "body", "size", "rights", "rights_shape"; int32 id = 1; string title = 2; ' +
        "optional NoteState state = 4; int32 views = 5; optional string added = 9;",
    );
    expect(members("NoteState")).toBe(
      'reserved 1; reserved "NOTE_STATE_A"; NOTE_STATE_UNSPECIFIED = 0; NOTE_STATE_B = 2; NOTE_STATE_C = 3;',
    );
    expect(buf(grpc, "breaking", "--against", "../../before")).toBe("");
    expect(buf(grpc, "lint")).toBe("");

    // The rules do catch a field that is renumbered.
    const file = join(grpc, "api.proto");
    writeFileSync(
      file,
      readFileSync(file, "utf8").replace("title = 2", "title = 20"),
    );
    expect(buf(grpc, "breaking", "--against", "../../before")).toContain(
      "without reserving",
    );
  });

  it("come back with a column, a table or the output that was away", async () => {
    const { run } = project();
    await run("id int primary key, views int not null");
    const { proto } = await run(START);
    const narrow = await run(START, {
      api: { tables: { notes: { operations: "all", readable: ["id"] } } },
    });
    expect(narrow.members("Note")).toBe(
      'reserved 2, 3, 4, 5; reserved "views", "title", "body", "state"; int32 id = 1;',
    );
    await run(START, { exclude: ["notes"], api: { tables: { tags: "all" } } });
    expect((await run(START, { grpc: false })).removed).toContain(
      "grpc/api.proto",
    );
    expect((await run(START, { singleFile: true })).proto).toBe(proto);
  });

  it("stay with a type that old clients can read, and otherwise move on", async () => {
    const { run } = project();
    await run(
      "id int primary key, total bigint not null, price int not null, userName text not null",
    );
    const { members } = await run(
      "id bigint primary key, total int not null, price decimal(8, 2) not null, user_name text not null",
    );
    expect(members("Note")).toBe(
      'reserved 3; reserved "price"; int64 id = 1; int64 total = 2; string user_name = 4; string price_v2 = 5;',
    );
  });

  it("are reserved in requests too", async () => {
    const { run } = project();
    await run("id int primary key, version int not null", {
      conventions: { version: "version" },
    });
    const { members } = await run("id int primary key");
    expect(members("GetNoteRequest")).toBe("int32 id = 1;");
    expect(members("DeleteNoteRequest")).toBe(
      'reserved 2; reserved "version"; int32 id = 1;',
    );
  });

  it("are the same from a snapshot, and a check changes none", async () => {
    const { folder, snapshot, run } = project();
    await run("id int primary key, views int not null");
    cpSync(snapshot, join(folder, "old.json"));
    const { proto } = await run(START);
    const copy = await generate({ cwd: folder, from: snapshot, out: "copy" });
    expect(copy.files.get("grpc/api.proto")).toBe(proto);
    expect((await run(START, { check: true })).differences).toEqual([]);
    const text = readFileSync(snapshot, "utf8");
    expect(
      (await run(`${START}, more text`, { check: true })).differences,
    ).toContainEqual({
      path: "grpc/api.proto",
      reason: "stale",
    });
    expect(readFileSync(snapshot, "utf8")).toBe(text);
    // An older snapshot does not make the folder forget what it has given out.
    expect((await run(START, { from: "old.json" })).members("Note")).toContain(
      "reserved 3, 4, 5;",
    );
  });

  it("do not start again when the snapshot is lost", async () => {
    const { folder, snapshot, run } = project();
    const file = join(folder, "db/grpc/api.proto");
    const later = "id int primary key, views int not null";
    await run(START);
    rmSync(snapshot);
    await run(START);
    const { proto } = await run(later);
    writeFileSync(snapshot, `<<<<<<< HEAD\n${readFileSync(snapshot, "utf8")}`);
    await expect(run(later)).rejects.toThrow(
      /take the side that was deployed.*do not delete it/,
    );
    rmSync(snapshot);
    await expect(run(later)).rejects.toThrow("has Note.views = 5, which");
    expect(readFileSync(file, "utf8")).toContain(proto);
    // A reserved number counts too, since a later column would get it.
    writeFileSync(file, proto.replace("views = 5", "views = 2"));
    await expect(run(later)).rejects.toThrow("has Note.title = 2, which");
    rmSync(file);
    expect((await run(later)).members("Note")).toContain("views = 2;");
  });

  it("are refused after a merge gave one to two fields", async () => {
    const { snapshot, run } = project();
    await run(START);
    writeFileSync(
      snapshot,
      readFileSync(snapshot, "utf8").replace('"number": 5', '"number": 3'),
    );
    await expect(run(START)).rejects.toThrow(
      "messages.Note.fields: Two have the same number",
    );
  });
});
