/** Reads the errors of the embedded PostgreSQL. */
import type { PGlite } from "@electric-sql/pglite";

/** Reports a warning about the statement that is running. */
export type Warn = (message: string) => void;

/** An object that a statement needs and the database lacks. */
export interface MissingObject {
  /** As the error calls it: `relation`, `function`, `operator class`. */
  kind: string;
  /** With its schema, if the statement gave one. */
  name: string;
  /** The types that a function or procedure was called with. */
  args?: string;
}

/** The fields of an error that qsgen uses. */
export interface Failure {
  message: string;
  /** The SQLSTATE. */
  code?: string;
  detail?: string;
  position?: string;
  /** The call stack, innermost first. */
  where?: string;
  /** The statement that could not be parsed, when a block ran it. */
  internalQuery?: string;
  /** The function in PostgreSQL's source that reported it. */
  routine?: string;
  schema?: string;
  table?: string;
  column?: string;
}

/** Runs SQL, and returns its error if it has one. */
export function attempt(
  database: PGlite,
  sql: string,
): Promise<Failure | undefined> {
  return database.exec(sql).then(
    () => undefined,
    (error: unknown) => error as Failure,
  );
}

/** The object whose absence an error reports, if it does. */
export function missingObject({ message }: Failure): MissingObject | undefined {
  const [, routine, called, args] =
    /^(function|procedure) ([^(]+)\((.*)\) does not exist/s.exec(message) ?? [];
  if (routine) return { kind: routine, name: called!, args: args! };
  const [, kind, name] =
    /^([a-z -]+) "(.*?)" (?:for \w+ ".*" )?does not exist/s.exec(message) ??
    /^(type) (\S+) does not exist/.exec(message) ??
    /^could not find a (function) named "(.*)"/s.exec(message) ??
    [];
  return kind ? { kind, name: name! } : undefined;
}

/** Whether rows caused an error, or the lack of them: a bad value, a violated constraint, or not exactly one row. */
export function isAboutRows({ code = "", message }: Failure): boolean {
  return (
    /^(?:2[123]|P000[23])/.test(code) ||
    message.endsWith("has not been populated")
  );
}

/** Whether the SQL's own RAISE or ASSERT caused an error. */
export function isRaised({ routine }: Failure): boolean {
  return routine === "exec_stmt_raise" || routine === "exec_stmt_assert";
}
