import { unquote } from "../../sql-text/lexer.js";
import type { Statement } from "./statements.js";

/**
 * Yields the statements that would be committed, without BEGIN, COMMIT and the
 * like. The caller runs each outside a transaction, which `create index
 * concurrently` and new enum labels need. Inserts are left out unless `needsRows`.
 * `onCommit` is called after the last statement of each transaction has been taken.
 */
export function* committedStatements(
  statements: Iterable<Statement>,
  needsRows: (insert: Statement) => boolean = () => false,
  onCommit?: () => void,
): Generator<Statement> {
  let pending: Statement[] | undefined;
  const savepoints = new Map<string, number>();
  for (const statement of statements) {
    const { head, tokens } = statement;
    const savepoint = (): string => unquote(tokens.at(-1)!).toLowerCase();
    if (
      /^(?:begin|start transaction)(?: (?:transaction|work|isolation|read|deferred|immediate|exclusive)\b|$)/.test(
        head,
      )
    ) {
      pending ??= [];
    } else if (/^(?:commit|end)(?: \w+)?$/.test(head)) {
      yield* pending ?? [];
      onCommit?.();
      pending = undefined;
    } else if (/^savepoint \S+$/.test(head)) {
      savepoints.set(savepoint(), (pending ??= []).length);
    } else if (/^rollback (?:\w+ )?to /.test(head)) {
      pending?.splice(savepoints.get(savepoint()) ?? 0);
    } else if (/^(?:rollback|abort)\b/.test(head)) {
      pending = undefined;
    } else if (
      /^(?:release|insert|replace) /.test(head) &&
      !changesCatalog(statement) &&
      !needsRows(statement)
    ) {
      continue;
    } else if (pending) {
      pending.push(statement);
    } else {
      yield statement;
    }
  }
  yield* pending ?? [];
}

/** Whether a statement writes rows of the catalog itself, as old migrations do to drop an enum label and `.dump` does for a virtual table. */
export function changesCatalog({ head }: Statement): boolean {
  return /^(?:insert into|update|delete from) (?:pg_catalog \. )?(?:pg_(?:enum|type|attribute)|sqlite_(?:schema|master))\b/.test(
    head,
  );
}
