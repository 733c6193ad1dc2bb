import { describe, expect, test } from "vitest";
import { readAfter } from "../introspect/read.js";
import { DIALECTS } from "../support/databases.js";
import { readSql } from "./files.js";

const TABLES = `create table shelf (id int primary key);
  create table book (id int primary key, title varchar(20), shelf_id int, key by_title (title), foreign key (shelf_id) references shelf (id));`;

const RUN = "prepare s from @sql; execute s; deallocate prepare s;";

const SCRIPTS = {
  "prepared statements behind a test of the catalog": `
    set @db = database(), @name := "pages";
    set @sql = (select if((select count(*) from information_schema.columns
      where (table_schema = @db) and table_name = 'book' and column_name = @name) > 0,
      'select 1', concat('alter table \`', @db, '\`.book add ', @name, ' int not null comment ''n'''))); ${RUN}
    set @sql = if(exists (select 1 from information_schema.statistics s
      where s.table_schema = database() and s.index_name like 'by\\_%'), 'drop index by_title on book', 'do 0'); ${RUN}
    select constraint_name into @key from information_schema.key_column_usage
      where table_schema = database() and table_name = 'book' and referenced_table_name is not null limit 1;
    set @sql = case when @key is null then 'do 0' else concat('alter table book drop foreign key ', @key) end; ${RUN}`,
  "a procedure with arguments, called twice": `
    create procedure add_column(in target varchar(64), in name varchar(64), definition text)
    main: begin
      declare present int default 0;
      select count(*) into present from information_schema.columns
        where table_schema = database() and table_name = target and column_name = name;
      if present > 0 then leave main;
      elseif name = 'never' then drop table book;
      else set @sql = concat_ws(' ', 'alter table', target, 'add', name, definition); ${RUN}
      end if;
    end main;
    call add_column('book', 'title', 'text'); call add_column('book', 'year', 'smallint unsigned');
    drop procedure add_column;`,
  "handlers that catch a repeated change": `
    create procedure goes_on() begin
      declare continue handler for sqlexception begin end;
      alter table book add isbn text, add title text;
      alter table book add kept int;
    end;
    create procedure stops() begin
      declare exit handler for 1091 do 0;
      drop index nope on book;
      alter table book add lost int;
    end;
    call goes_on(); call stops;`,
};

describe.each(DIALECTS.filter((dialect) => dialect === "mysql"))(
  "stored SQL gives the tables of a %s server",
  (dialect) => {
    test.each(Object.entries(SCRIPTS))("for %s", async (_, sql) => {
      const { schema, warnings } = await readSql(dialect, TABLES + sql);
      expect(warnings).toEqual([]);
      expect(schema).not.toEqual((await readSql(dialect, TABLES)).schema);
      expect(schema).toEqual((await readAfter(dialect, TABLES + sql)).schema);
    });
  },
);

test.each([
  "call elsewhere();",
  `select max(title) into @sql from book; ${RUN}`,
  "create procedure p() if exists (select 1 from book) then create index made on book (id); end if;",
  "create procedure p() begin while rand() < 0.5 do create index made on book (id); end while; end;",
  "create procedure p() begin alter table book add a int; call p(); end;",
])(
  "what only a server can run is skipped with a warning, and its index can be dropped: %s",
  async (sql) => {
    const script = sql.startsWith("create")
      ? `\ndelimiter //\n${sql.slice(0, -1)}//\ndelimiter ;\ncall p();`
      : sql;
    const { columns, warnings } = await readSql(
      "mysql",
      `${TABLES} ${script} drop index made on book; alter table book drop key other, drop title, drop foreign key third;`,
    );
    expect(Object.keys(columns("book"))).toEqual(["id", "shelf_id"]);
    expect(warnings).toEqual([
      expect.stringMatching(/schema.sql:\d: skipped a call .* use --db/),
    ]);
  },
);

test("an index that nothing could have made cannot be dropped", async () => {
  await expect(
    readSql("mysql", `${TABLES} drop index made on book`),
  ).rejects.toThrow("has no index made");
});
