/** The interface behind every source of a schema. */
import path from "node:path";
import type { CoreConfig } from "../config/config.js";
import type { ApplyOptions, OpenSource, Reporter } from "./catalog.js";

/** A place to read a schema from. Every command loads these, so they import their readers on demand. */
export interface SchemaSource<Opened = OpenSource> {
  /** What its flag takes, for the help: `url`, `file` or `path`. */
  readonly argument: string;
  /** Its flag's help text. */
  readonly summary: string;
  /** It does not know its own dialect, so `dialect` names it. */
  readonly takesDialect?: true;
  /** Makes a relative path absolute. */
  locate(value: string, base: string): string;
  /** The files and folders that `--watch` watches. A source without this is a database, which is polled. */
  watched?(value: string): Promise<string[]>;
  open(
    value: string,
    config: CoreConfig,
    reporter: Reporter,
    options?: ApplyOptions,
  ): Promise<Opened>;
  /** The SQL that creates its tables, if it declares them in another language. */
  ddl?(value: string, config: CoreConfig, reporter: Reporter): Promise<string>;
}

/** `locate` and `watched`, for a source that is one file or folder. */
export const AT_PATH: Pick<SchemaSource, "locate" | "watched"> = {
  locate: (value, base) => path.resolve(base, value),
  watched: async (value) => [value],
};
