/** The settings that decide what a file's rows mean. Generation ignores them. */
import type { PGlite } from "@electric-sql/pglite";
import type { Statement } from "../../sql-files/statements.js";
import { attempt, type Warn } from "./failure.js";

const ROW_SETTING =
  /^set (?:session |(local) )?(time zone|xml option|timezone|timezone_abbreviations|datestyle|intervalstyle|lc_(?:monetary|numeric|time)|xmloption|array_nulls|transform_null_equals|default_text_search_config|session_replication_role) /;

/** Applies the settings of one file. Statements run outside their transactions, so it ends a SET LOCAL itself. */
export class RowSettings {
  /** What the settings were before a SET LOCAL. */
  readonly #lasting = new Map<string, string>();

  constructor(readonly database: PGlite) {}

  /** Runs a statement if it is such a setting. */
  async apply(
    { head, text, tokens, start }: Statement,
    warn: Warn,
  ): Promise<void> {
    const [, local, words] = ROW_SETTING.exec(head) ?? [];
    if (!words) return;
    const name = words.replace(" ", "");
    if (!local) {
      this.#lasting.delete(name);
    } else if (!this.#lasting.has(name)) {
      const { rows } = await this.database.query<{ value: string }>(
        "select pg_catalog.current_setting($1) as value",
        [name],
      );
      this.#lasting.set(name, rows[0]!.value);
    }
    const sql = local ? `set ${text.slice(tokens[2]!.start - start)}` : text;
    const failure = await attempt(this.database, sql);
    if (failure)
      warn(`skipped a setting that rows may depend on: ${failure.message}.`);
  }

  /** Undoes each SET LOCAL, as the end of its transaction or migration does. */
  async endLocal(): Promise<void> {
    for (const setting of this.#lasting)
      await this.database.query(
        "select pg_catalog.set_config($1, $2, false)",
        setting,
      );
    this.#lasting.clear();
  }
}
