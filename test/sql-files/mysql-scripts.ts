/** Scripts that a server and the parser must make the same tables from. */
export const MYSQL_SCRIPTS = {
  "types and defaults": String.raw`create table t(
    id serial, a integer(5) zerofill, b bool not null default true, c numeric default '7', d dec(6, 2) default 1.5,
    e real, f float(30), g float(7, 2), h double precision default -0.50, i bit default 1, j year, k nchar(2),
    l character varying(9) default "it's" comment 'one' , m char(3) character set binary, n text(100), o blob(70000),
    p long varchar, q enum('a''b', 'c\\d ', "x") not null default 'x', r set('a', 'b') default 'a,b', s json,
    u datetime(3) default now(3) on update current_timestamp(3), v timestamp null default '2020-01-02',
    w date default '2020-01-02', x int as (a + 1) stored, y varchar(40) default (uuid()), z point not null,
    1st binary(2) default '', vector varchar(3) binary default 0, period time(0), spatial key (z)
  ) engine = InnoDB, comment 'A\ttable';
  create table raw(a varchar(3), b text, c char(2) charset latin1) default charset = binary;
  create table old(a text, b tinytext, c varchar(3)) charset latin1;
  alter table old convert to character set utf8mb4 collate utf8mb4_bin;`,

  "the names of keys and their indexes": `create table p(id int key, a int, b int, v varchar(20), unique(a, b), key(A), constraint cu unique (b),
    unique(v(5)), key whole(v(20)) using btree comment 'x', fulltext(v));
  create table c(p int, q int, r int, s int, foreign key (p) references p(ID), constraint fq foreign key ix (q) references p(id) on delete set null,
    foreign key ir (r) references p(id) on update cascade, constraint foreign key (s) references p(id), constraint positive check (s > 0));
  alter table c add foreign key (q) references p(id), add key qr(q, r), add constraint fr foreign key (r) references p(id);
  create table plain(p int, foreign key (p) references p(id)) engine MyISAM;
  create table copy like c;
  rename table c to child, p to parent;
  alter table child drop foreign key child_ibfk_1, add foreign key (p) references parent(id);`,

  "changes to columns": `create table p(id int, a int not null, b text, c int, d int, primary key(id), key cd(c, d), constraint small check (c < 9));
  create table c(id int primary key, p int, constraint fk foreign key (p) references p(id));
  alter table p change a b int comment 'was a', change b a text not null first, add e int after b, drop d;
  alter table p rename column id to p_id, rename column c to n;
  alter table p add (f int, g int unique), modify e bigint default 4 after g, alter f set default 2, comment = 'changed', algorithm = copy;
  alter table p add index cd(f), drop index cd, rename index g to only_g, alter e drop default;
  alter table c add n int not null, add primary key(id, n), drop primary key, rename to kid;
  create unique index by_f on p(f desc, e); drop index cd on p;
  create table gone(a int); drop table if exists gone, never;
  create table if not exists p(other int);
  create table parts(a int primary key) partition by hash(a) partitions 2;`,

  "routines and triggers without DELIMITER": `create table t(a int, b int, c int, begin int);
  create procedure p() begin declare x int; create table inner_t(a int);
    l: loop begin leave l; end; end loop; case x when 1 then select 1; end case; end;
  create trigger one before insert on t for each row if new.c = 1 then set new.a = if(new.begin, 1, 2); end if;
  create definer = current_user trigger two before update on t for each row begin set @x = 1, new.b = case when new.c = 1 then 1 end; end;
  create trigger three before update on t for each row set new.c = 1; drop trigger three;
  insert into t(a) values (1); # done; really
  create table last(a int);`,
};
