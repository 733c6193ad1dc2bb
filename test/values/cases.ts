/** Every supported column type at its extremes: each value as a SQL literal, and as qsgen gives it. */
import type { DialectName } from "../../runtime/spec/spec.js";
import { ON_MYSQL_57 } from "../support/mysql57-flag.js";

export interface TypeCase {
  sql: string;
  /** All different from each other. */
  values: [literal: string, value: unknown][];
  /** `stored`: the database can neither compare nor sort it. `compared`: it cannot be a key or an order. `sorted`: it can only be an order. */
  only?: "stored" | "compared" | "sorted";
}

type Given = string | number | bigint | boolean | [string, unknown];

/** A string stands for itself in quotes, and a number or boolean for itself. */
function type(sql: string, given: Given[], only?: TypeCase["only"]): TypeCase {
  const values = given.map((each): [string, unknown] =>
    Array.isArray(each)
      ? each
      : [
          typeof each === "string"
            ? `'${each.replaceAll("'", "''")}'`
            : String(each),
          each,
        ],
  );
  return { sql, values, ...(only && { only }) };
}

const instant = (text: string): Given => [
  `'${text}'`,
  new Date(`${text.replace(" ", "T")}Z`),
];
const json = (value: unknown): [string, unknown] => [
  `'${JSON.stringify(value)}'`,
  value,
];
const bytes = (spell: (hex: string) => string): Given[] =>
  ["", "00", "00ff5c27", "e9"].map((hex) => [
    spell(hex),
    Buffer.from(hex, "hex"),
  ]);

const TEXTS = [
  "",
  'it\'s "quoted", {a}',
  "NULL",
  "名前😀",
  "a\nb",
  "$1 ? %_",
  "007",
];
const DOCUMENTS = [
  { user_id: 1, a: [null, { b: "é" }] },
  [1, 2],
  [{ a: 1 }],
  [],
  {},
  "text",
  "12",
  1.5,
  true,
].map(json);
const INT64 = [
  -(2n ** 63n),
  0n,
  9007199254740992n,
  9007199254740993n,
  2n ** 63n - 1n,
];
const DOUBLES = [
  -1.7976931348623157e308, 0, 2.2250738585072014e-308, 0.1, 0.30000000000000004,
];
// A day with no midnight in Santiago, and an hour that Los Angeles skips.
const DAYS = ["1000-01-01", "2024-03-10", "2024-09-08", "9999-12-31"];
const INSTANTS = [
  "1000-01-01 00:00:00",
  "1969-12-31 23:59:59.999",
  "2024-03-10 02:30:00",
  "9999-12-31 23:59:59.999",
].map(instant);
const LONG_DECIMALS = [
  "-0.0000000001",
  "12345678901234567890.0123456789",
  "12345678901234567890.0123456788",
];
const UUIDS = [
  "00000000-0000-0000-0000-000000000000",
  "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
];

export const PREAMBLE: Record<DialectName, string> = {
  postgres: `set time zone 'UTC';
    create type tone as enum ('low', 'very high', 'a,"b"', '');
    create domain mood as tone;
    create domain positive as int check (value > 0);
    create domain words as text[];
    create type pair as (a int, b text);`,
  mysql: "",
  sqlite: "",
  spanner: "",
};

const POSTGRES_INSTANTS: Given[] = [
  ...INSTANTS,
  ["'infinity'", new Date(8.64e15)],
  ["'-infinity'", new Date(-8.64e15)],
  ["'0044-03-15 12:00:00 BC'", new Date("-000043-03-15T12:00:00Z")],
  ["'12345-01-01'", new Date("+012345-01-01T00:00:00Z")],
];

/** GoogleSQL escapes with backslashes, as JSON does. */
const spannerText = (text: string): Given => [JSON.stringify(text), text];
const spannerInstant = (text: string): [string, unknown] => [
  `timestamp '${text}'`,
  new Date(text),
];
const spannerJson = ([literal, value]: [string, unknown]): Given => [
  `json ${literal}`,
  value,
];
const spannerFloat =
  (name: string) =>
  (value: number): Given => [`cast('${value}' as ${name})`, value];

export const CASES: Record<DialectName, TypeCase[]> = {
  postgres: [
    type("boolean", [true, false]),
    type("smallint", [-32768, 0, 32767]),
    type("integer", [-2147483648, 0, 2147483647]),
    type("bigint", INT64),
    type("real", [
      -3.4028235e38,
      0.1,
      1e-45,
      ["'NaN'", NaN],
      ["'Infinity'", Infinity],
    ]),
    type("double precision", [
      ...DOUBLES,
      ["'NaN'", NaN],
      ["'-Infinity'", -Infinity],
    ]),
    type("numeric(30, 10)", [...LONG_DECIMALS, "NaN"]),
    type("numeric", ["1.50", "-Infinity", "9".repeat(200)]),
    type("money", ["-$92,233,720,368,547,758.08", "$0.00", "$1,234.50"]),
    type("text", [...TEXTS, "back\\slash"]),
    type("varchar(30)", TEXTS),
    type("char(3)", ["a  ", "abc", "   "]),
    type('"char"', ["a", "z"]),
    type("name", ["a", "b c"]),
    type("uuid", UUIDS),
    type("date", [...DAYS, "infinity", "0044-03-15 BC"]),
    type("time", ["00:00:00", "12:30:00.000001", "24:00:00"]),
    type("timetz", ["00:00:00+05:30", "12:30:00.5-08"]),
    type("interval", [
      "00:00:00",
      "1 year 2 mons -3 days +04:05:06.000007",
      "-178000000 years",
    ]),
    type("timestamp", POSTGRES_INSTANTS),
    type("timestamptz", POSTGRES_INSTANTS),
    type("tone", ["low", "very high", 'a,"b"', ""]),
    type("mood", ["low", "very high", ""]),
    type("positive", [1, 2147483647]),
    type("json", DOCUMENTS, "compared"),
    type("jsonb", DOCUMENTS, "compared"),
    type(
      "bytea",
      bytes((hex) => `'\\x${hex}'`),
    ),
    type("bit(3)", ["000", "101"]),
    type("varbit", ["", "101"]),
    type("inet", ["10.0.0.1", "10.0.0.0/8", "::1"]),
    type("oid", ["0", "4294967295"]),
    type("daterange", ["empty", "[2024-01-01,2024-02-01)", "(,)"]),
    type("tsvector", ["'a':1 'b':2", ""]),
    type("pair", ['(1,"a b")', "(2,)"], "stored"),
    type("polygon", ["((0,0),(1,1),(1,0))"], "stored"),
    type("xml", ["<a>b</a>"], "stored"),
    type("int[]", [
      ["'{}'", []],
      ["'{1,NULL}'", [1, null]],
      [
        "'{{1,2},{3,4}}'",
        [
          [1, 2],
          [3, 4],
        ],
      ],
    ]),
    type("bigint[]", [
      ["'{9007199254740993}'", [9007199254740993n]],
      ["'{}'", []],
    ]),
    type("text[]", [
      [
        "array['', 'NULL', null, 'a\"b\\c', '{x, y}']",
        ["", "NULL", null, 'a"b\\c', "{x, y}"],
      ],
      ["'{a}'", ["a"]],
    ]),
    type("varchar(5)[]", [["'{a,b}'", ["a", "b"]]]),
    type("words", [
      ["'{a,b}'", ["a", "b"]],
      ["'{}'", []],
    ]),
    type("tone[]", [
      ["'{low,very high}'", ["low", "very high"]],
      ["'{}'", []],
    ]),
    type("mood[]", [["'{low}'", ["low"]]]),
    type("boolean[]", [["'{t,f}'", [true, false]]]),
    type("numeric[]", [["'{1.10}'", ["1.10"]]]),
    type("date[]", [["'{2024-03-10}'", ["2024-03-10"]]]),
    type("timestamptz[]", [
      ["'{2024-03-10 02:30:00}'", [new Date("2024-03-10T02:30:00Z")]],
    ]),
    type("bytea[]", [["array['\\x00ff'::bytea]", [Buffer.from([0, 255])]]]),
    type(
      "jsonb[]",
      [["array['[1]', '{\"a\": \"b\"}']::jsonb[]", [[1], { a: "b" }]]],
      "compared",
    ),
    type(
      "box[]",
      [
        [
          "array[box '(1,1),(0,0)', box '(2,2),(0,0)']",
          "{(1,1),(0,0);(2,2),(0,0)}",
        ],
      ],
      "stored",
    ),
  ],
  mysql: [
    type("boolean", [true, false]),
    type("bit(1)", [true, false]),
    type("bit(3)", [
      ["b'000'", "000"],
      ["b'101'", "101"],
    ]),
    type("bit(64)", [
      [`b'${"1".repeat(64)}'`, "1".repeat(64)],
      ["1", "1".padStart(64, "0")],
    ]),
    type("tinyint", [-128, 127]),
    type("mediumint unsigned", [0, 16777215]),
    type("int", [-2147483648, 0, 2147483647]),
    type("int(5) unsigned zerofill", [7, 4294967295]),
    type("bigint", INT64),
    type("bigint unsigned", [
      0n,
      9007199254740993n,
      2n ** 64n - 2n,
      2n ** 64n - 1n,
    ]),
    type("year", [0, 1901, 2155]),
    type("float", [-3.40282e38, 0.1, 16777216]),
    type("double", DOUBLES),
    type("decimal(30, 10)", LONG_DECIMALS),
    type("decimal(65, 0)", ["9".repeat(65), `${"9".repeat(64)}8`]),
    type("varchar(30)", [...TEXTS, ["'back\\\\slash'", "back\\slash"]]),
    type("varchar(30) collate utf8mb4_bin", ["a", "A", "é"]),
    type("varchar(30) character set latin1", ["a", "ø"]),
    type("char(3)", ["a", "abc"]),
    type("longtext", ['{"a": 1}', "text"]),
    // MySQL's default mode refuses the zero date.
    type("date", ON_MYSQL_57 ? DAYS : [...DAYS, "0000-00-00"]),
    type("time(6)", ["00:00:00.000000", "12:30:00.000001"]),
    type("time", ["-838:59:59", "838:59:59"]),
    type("datetime(3)", INSTANTS),
    type(
      "timestamp(3)",
      [
        "1970-01-01 00:00:01",
        "2024-03-10 02:30:00.5",
        "2038-01-19 03:14:07",
      ].map(instant),
    ),
    type("enum('z', 'it''s', '2', '1', '')", ["z", "it's", "2", "1", ""]),
    type("set('z', 'a b', '1')", [
      ["''", []],
      ["'a b'", ["a b"]],
      ["'1,z'", ["z", "1"]],
    ]),
    type("json", DOCUMENTS, "compared"),
    type(
      "varbinary(9)",
      bytes((hex) => `x'${hex}'`),
    ),
    type(
      "blob",
      bytes((hex) => `x'${hex}'`),
    ),
    type(
      "point",
      [
        ["point(1, 2.5)", "POINT(1 2.5)"],
        ["st_geomfromtext('POINT(3 4)', 3857)", "SRID=3857;POINT(3 4)"],
      ],
      "compared",
    ),
    type(
      "geometry",
      [["st_geomfromtext('LINESTRING(0 0,1 1)')", "LINESTRING(0 0,1 1)"]],
      "compared",
    ),
    // These types are MariaDB's own.
    ...(ON_MYSQL_57
      ? []
      : [type("uuid", UUIDS), type("inet6", ["::1", "2001:db8::1"])]),
  ],
  sqlite: [
    type("boolean", [true, false]),
    type("integer", [Number.MIN_SAFE_INTEGER, 0, Number.MAX_SAFE_INTEGER]),
    type("bigint", INT64),
    type("real", [...DOUBLES, ["9e999", Infinity]]),
    type("decimal(15, 2)", ["-9999999999999.99", "0.00", "0.10", "12.00"]),
    type("numeric", ["9223372036854775807", "0.5"]),
    type("text", [...TEXTS, "back\\slash"]),
    type("nvarchar(30)", TEXTS),
    type("date", DAYS),
    type("time", ["00:00:00", "12:30:00.5"]),
    type("datetime", [
      ...INSTANTS,
      ["'2024-01-01T12:00:00+02:00'", new Date("2024-01-01T10:00:00Z")],
      ["1700000000", new Date(1_700_000_000_000)],
      ["1600000000123", new Date(1_600_000_000_123)],
    ]),
    type("json", DOCUMENTS, "compared"),
    type(
      "blob",
      bytes((hex) => `x'${hex}'`),
    ),
    type("", ["1", 1, 1.5, 9007199254740993n]),
    type("any", [["x'31'", Buffer.from("1")], 1], "compared"),
  ],
  spanner: [
    type("bool", [true, false]),
    type("int64", INT64),
    type(
      "float32",
      [-3.4028235e38, 0.1, 1e-45, 16777216, Infinity].map(
        spannerFloat("float32"),
      ),
    ),
    type("float64", [...DOUBLES, -Infinity].map(spannerFloat("float64"))),
    // Spanner's NaN does not equal itself.
    type("float64", [NaN, -Infinity, 1].map(spannerFloat("float64")), "sorted"),
    type(
      "numeric",
      [
        "-0.000000001",
        "0",
        "100",
        `${"9".repeat(29)}.999999999`,
        `${"9".repeat(29)}.999999998`,
      ].map((text) => [`numeric '${text}'`, text]),
    ),
    type(
      "string(max)",
      [...TEXTS, "back\\slash", "@p1 `a`", "spanner.commit_timestamp()"].map(
        spannerText,
      ),
    ),
    type("date", ["0001-01-01", ...DAYS]),
    type(
      "timestamp",
      [
        "0001-01-01T00:00:00Z",
        "1969-12-31T23:59:59.999Z",
        "2024-03-10T02:30:00Z",
        "9999-12-31T23:59:59.999Z",
      ].map(spannerInstant),
    ),
    type("json", DOCUMENTS.map(spannerJson), "compared"),
    type(
      "bytes(max)",
      bytes((hex) => `from_hex('${hex}')`),
    ),
    type("array<int64>", [
      ["array<int64>[]", []],
      ["[1, null]", [1n, null]],
      ["[9007199254740993]", [9007199254740993n]],
      ["[9007199254740992]", [9007199254740992n]],
    ]),
    type("array<string(max)>", [
      [`['', 'null', null, 'a"b', 'x,y']`, ["", "null", null, 'a"b', "x,y"]],
      ["['a']", ["a"]],
    ]),
    type("array<bool>", [["[true, false]", [true, false]]]),
    type("array<float32>", [["[cast(0.1 as float32)]", [0.1]]]),
    type("array<float64>", [
      ["[1, 0.1, cast('inf' as float64)]", [1, 0.1, Infinity]],
    ]),
    type("array<numeric>", [["[numeric '1.10']", ["1.1"]]]),
    type("array<date>", [["[date '2024-03-10']", ["2024-03-10"]]]),
    type("array<timestamp>", [
      [
        "[timestamp '2024-03-10T02:30:00Z']",
        [new Date("2024-03-10T02:30:00Z")],
      ],
    ]),
    type("array<bytes(max)>", [
      ["[from_hex('00ff')]", [Buffer.from([0, 255])]],
    ]),
    type(
      "array<json>",
      [[`[json '[1]', json '{"a": "b"}']`, [[1], { a: "b" }]]],
      "compared",
    ),
  ],
};
