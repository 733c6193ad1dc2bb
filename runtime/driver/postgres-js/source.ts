import type { Statement } from "../driver.js";
import { readingOf } from "../postgres/cell-readers.js";
import { MAX_PREPARED } from "../postgres/prepared.js";
import {
  needsOverride,
  overrideOf,
  type Overrides,
} from "../postgres/settings.js";
import {
  isPool,
  type Parameters,
  type Pool,
  type Query,
  type Sql,
} from "./library.js";
import { exemptFromRenaming, Template } from "./text-query.js";

const STYLES = ["DateStyle", "IntervalStyle"];

/** What the first queries found out. */
export interface Findings {
  readonly zone: string;
  readonly overrides: Overrides;
  /** The server is reached directly, and not through a pooler. */
  readonly direct: boolean;
  /** Results come with the server's own names for their columns. */
  readonly keepsNames: boolean;
  /** This release builds rows as a `Template` asks. */
  readonly buildsRows: boolean;
}

/**
 * What qsgen knows of one `sql` function. postgres.js picks the connection for each statement, so
 * a setting that must be overridden on one connection is overridden on all.
 */
export class Source {
  readonly sql: Sql;
  /** Undefined if `sql` is one connection: a transaction, or a reserved one. */
  readonly pool: Pool | undefined;
  /** The running queries whose columns must keep their names. */
  readonly describing: Set<Query> | undefined;
  findings: Findings | undefined;
  /** The settings that the server has reported. */
  parameters: Parameters | undefined;
  /** The values of `STYLES` that the findings allow for. */
  readonly #styles: Record<string, string> = {};
  /** For each prepared statement, the text that postgres.js knows it by. */
  readonly #prepared = new Map<string, string>();
  readonly #templates = new WeakMap<Statement, Template>();
  /** Release 3 keeps each prepared statement for as long as its connection lives. Release 4 has a limit of its own. */
  #room: number;

  constructor(sql: Sql) {
    this.sql = sql;
    const pool = (this.pool = isPool(sql) ? sql : undefined);
    const isRelease3 = pool !== undefined && !("stats" in pool);
    this.describing = isRelease3 ? exemptFromRenaming(pool) : undefined;
    this.#room = isRelease3 ? MAX_PREPARED : Infinity;
    this.parameters = pool?.parameters;
  }

  /** The findings, corrected for what the caller has set since. An empty zone is one that is not known. */
  current(): Findings {
    let findings = this.findings!;
    for (const name of STYLES) {
      const value = this.parameters?.[name];
      if (!value || value === this.#styles[name]) continue;
      this.#styles[name] = value;
      if (needsOverride(findings.overrides, name, value))
        findings = {
          ...findings,
          overrides: new Map([...findings.overrides, overrideOf(name)]),
        };
    }
    if (findings.zone && findings.zone !== this.parameters?.TimeZone)
      findings = { ...findings, zone: "" };
    return (this.findings = findings);
  }

  /** Whether a read is too quick to hold up another, and is sure to go as one statement, straight to a server. */
  mayPipeline({ isLookup, describe, settings, zone }: Statement): boolean {
    if (!this.findings || !isLookup || describe || settings || zone)
      return false;
    const { direct, overrides } = this.current();
    return direct && overrides.size === 0;
  }

  /** What to send for a statement that is to be prepared, or undefined if there is no room for another. */
  templateOf(statement: Statement, values: number): Template | undefined {
    const { sql, layout } = statement;
    const text =
      this.#room === Infinity
        ? sql
        : (this.#prepared.get(sql) ?? this.#add(sql, sql));
    if (text === undefined) return undefined;
    let template = this.#templates.get(statement);
    if (template?.text !== text) {
      const reading = this.findings!.buildsRows ? readingOf(layout) : undefined;
      template = new Template(text, values, reading);
      this.#templates.set(statement, template);
    }
    return template;
  }

  /** Replaces a statement that a migration made stale. Release 3 prepares anew only for another text. */
  retire(sql: string): void {
    const text = this.#prepared.get(sql);
    if (this.#prepared.delete(sql)) this.#add(sql, `${text} `);
  }

  #add(sql: string, text: string): string | undefined {
    if (this.#room === 0) return undefined;
    this.#room--;
    this.#prepared.set(sql, text);
    return text;
  }
}
