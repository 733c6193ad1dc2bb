/** The variables of a MySQL session that change what a statement does, and the values that qsgen's statements need. */
import { SORTED_BYTES } from "../../dialect/mysql/syntax.js";
import { Server } from "./server.js";
import { atLeast } from "./sort-settings.js";

/**
 * The modes that stay as they are. They decide which values the database may hold, or change
 * the syntax in ways that qsgen's SQL avoids and that the caller's own SQL may count on.
 */
const KEPT_MODES = new Set([
  "ALLOW_INVALID_DATES",
  "ANSI_QUOTES",
  "HIGH_NOT_PRECEDENCE",
  "IGNORE_SPACE",
  "NO_AUTO_CREATE_USER",
  "NO_AUTO_VALUE_ON_ZERO",
  "NO_BACKSLASH_ESCAPES",
  "NO_ENGINE_SUBSTITUTION",
  "ONLY_FULL_GROUP_BY",
  "PIPES_AS_CONCAT",
  "STRICT_TRANS_TABLES",
]);

/** These stay only in a strict session. In another they merely warn, so its rows may hold what they would refuse. */
const STRICT_MODES = [
  "ERROR_FOR_DIVISION_BY_ZERO",
  "NO_ZERO_DATE",
  "NO_ZERO_IN_DATE",
];

/** These act as a statement is parsed and its values are bound, before `set statement` takes effect. */
const EARLY_MODES = [
  "ORACLE",
  "EMPTY_STRING_IS_NULL",
  "SIMULTANEOUS_ASSIGNMENT",
];

const VALUES = {
  // TIMESTAMP columns and `now()` follow the session's zone.
  time_zone: "'+00:00'",
  div_precision_increment: "4",
  // The most that MariaDB takes. A longer result of `group_concat` would be cut.
  group_concat_max_len: "1073741824",
  // The names in an error, and the number of rows that an update matched, are read from the message.
  lc_messages: "'en_US'",
  sql_auto_is_null: "0",
  sql_safe_updates: "0",
  sql_select_limit: "18446744073709551615",
};

/** Any other character set loses text on its way. The collation is mysql2's default. */
const UNICODE = {
  character_set_client: "'utf8mb4'",
  character_set_results: "'utf8mb4'",
  collation_connection: "'utf8mb4_unicode_ci'",
};

function assignments(values: Record<string, string>): string[] {
  return Object.entries(values).map(([name, value]) => `${name} = ${value}`);
}

/** The limit overrides `sql_select_limit`. */
export const INSPECT_SESSION =
  "select version(), @@session.sql_mode, @@session.completion_type, @@session.AUTOCOMMIT, @@global.AUTOCOMMIT, @@global.init_connect, @@character_set_client, @@character_set_results, @@character_set_connection, @@max_allowed_packet, @@net_buffer_length limit 1";

/** What qsgen found when it first met a session, and the SQL that makes it fit for use. */
export class SessionSettings {
  readonly server: Server;
  readonly autocommit: boolean;
  /** Whether the server starts its sessions with autocommit. */
  readonly serverAutocommit: boolean;
  /** Whether the session takes and gives text as utf8mb4. */
  readonly unicode: boolean;
  /** Put after `commit` and `rollback`, so that they do no more than that. */
  readonly plainEnd: string;
  /** Put before a statement, it applies the settings to that alone. Undefined where that cannot be done. */
  readonly prefix: string | undefined;
  readonly #modes: string;
  readonly #names: readonly string[];
  readonly #assignments: string;

  /** Takes the row that `INSPECT_SESSION` gives. */
  constructor(row: readonly unknown[]) {
    const [
      version,
      sqlMode,
      completion,
      autocommit,
      serverAutocommit,
      onConnect,
    ] = row.map(String) as [string, string, string, string, string, string];
    const modes = sqlMode.split(",");
    const isStrict = modes.some((mode) => mode.startsWith("STRICT_"));
    const kept = modes.filter(
      (mode) =>
        KEPT_MODES.has(mode) || (isStrict && STRICT_MODES.includes(mode)),
    );
    this.#modes = [...kept, "STRICT_ALL_TABLES"].join();
    const values = { ...VALUES, sql_mode: `'${this.#modes}'` };
    this.#names = [...Object.keys(values), "max_sort_length"];
    this.#assignments = [
      ...assignments(values),
      // Reads count on this much of a value being sorted.
      atLeast("max_sort_length", SORTED_BYTES.usual),
    ].join(", ");
    // A packet always has room for what the connection's buffer holds.
    this.server = new Server(version, Math.max(...row.slice(9).map(Number)));
    this.autocommit = /^(1|ON)$/.test(autocommit);
    // A procedure that is called there may turn it off too.
    this.serverAutocommit =
      /^(1|ON)$/.test(serverAutocommit) &&
      !/autocommit|\bcall\b/i.test(onConnect);
    this.unicode = row.slice(6, 9).every((name) => String(name) === "utf8mb4");
    this.plainEnd = /^(CHAIN|RELEASE)$/.test(completion)
      ? " and no chain no release"
      : "";
    this.prefix =
      this.server.mariadb && !modes.some((mode) => EARLY_MODES.includes(mode))
        ? `set statement ${this.#assignments} for `
        : undefined;
  }

  /** SQL that applies the settings to a session of qsgen's own. */
  applying(): string {
    const charsets = this.unicode ? [] : assignments(UNICODE);
    return `set ${[this.#assignments, ...charsets].join(", ")}, AUTOCOMMIT = 1`;
  }

  /** SQL that has qsgen's settings store 0 in an auto-increment column, and SQL that ends that. */
  keepingZero(): [apply: string, restore: string] {
    return [
      `set sql_mode = '${this.#modes},NO_AUTO_VALUE_ON_ZERO'`,
      `set sql_mode = '${this.#modes}'`,
    ];
  }

  /** The `prefix` that does the same for one statement. */
  prefixKeepingZero(): string {
    return this.prefix!.replace(this.#modes, "$&,NO_AUTO_VALUE_ON_ZERO");
  }

  /** SQL that applies the settings to the caller's session, and SQL that puts theirs back. */
  swapping(
    commits: boolean,
    recodes: boolean,
  ): [apply: string, restore: string] {
    const charsets = recodes ? UNICODE : {};
    const names = [...this.#names, ...Object.keys(charsets)];
    const save = names.map((name) => `@qsgen_${name} = @@session.${name}`);
    const restore = names.map((name) => `${name} = @qsgen_${name}`);
    return [
      `set ${[...save, this.#assignments, ...assignments(charsets)].join(", ")}${commits ? ", AUTOCOMMIT = 1" : ""}`,
      `set ${restore.join(", ")}${commits ? ", AUTOCOMMIT = 0" : ""}`,
    ];
  }
}
