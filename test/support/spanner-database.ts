/** Databases on the emulator, reached through the client's plain API, which keeps no sessions of its own. */
import { randomBytes } from "node:crypto";
import type { protos } from "@google-cloud/spanner";
import { endOf, type Token, tokenize } from "../../src/sql-text/lexer.js";
import type { TestDatabase } from "./databases.js";
import { ON_SPANNER } from "./spanner-flag.js";
import { translatorFor } from "./spanner-translator.js";

type Value = protos.google.protobuf.IValue & { kind?: string };
type Type = protos.google.spanner.v1.IType;

if (!ON_SPANNER)
  throw new Error("Spanner is tested by `npm run test:spanner`.");

const { Spanner, v1 } = await import("@google-cloud/spanner");

const PROJECT = "projects/qsgen-test";
const instanceId = `worker-${randomBytes(6).toString("hex")}`;
const INSTANCE = `${PROJECT}/instances/${instanceId}`;

const spanner = new Spanner({ projectId: "qsgen-test" });
const admin = spanner.getDatabaseAdminClient();
const client = new v1.SpannerClient(spanner.options as never);

const [creation] = await spanner.getInstanceAdminClient().createInstance({
  parent: PROJECT,
  instanceId,
  instance: {
    config: `${PROJECT}/instanceConfigs/emulator-config`,
    displayName: "Tests",
    nodeCount: 1,
  },
});
await creation.promise();

/** Values go without types, which Spanner takes from the statement. */
function encode(value: unknown): Value {
  if (value === null) return { nullValue: 0 };
  if (typeof value === "boolean") return { boolValue: value };
  if (Array.isArray(value)) return { listValue: { values: value.map(encode) } };
  if (value instanceof Date) return { stringValue: value.toISOString() };
  if (Buffer.isBuffer(value)) return { stringValue: value.toString("base64") };
  return typeof value === "number" && !Number.isInteger(value)
    ? { numberValue: value }
    : { stringValue: String(value) };
}

/** As the other drivers do, it gives an integer as a number, or as text if it is too large for one. */
function decode(value: Value, type: Type): unknown {
  if (value.kind === "nullValue") return null;
  if (value.listValue)
    return value.listValue.values!.map((each) =>
      decode(each, type.arrayElementType!),
    );
  const plain = value.stringValue ?? value.numberValue ?? value.boolValue;
  if (type.code === "BYTES") return Buffer.from(plain as string, "base64");
  return type.code === "INT64" && Number.isSafeInteger(Number(plain))
    ? Number(plain)
    : plain;
}

function statementsOf(script: string): string[] {
  const statements: Token[][] = [[]];
  for (const token of tokenize(script, "spanner"))
    if (token.key === ";") statements.push([]);
    else statements.at(-1)!.push(token);
  return statements
    .filter((tokens) => tokens.length > 0)
    .map((tokens) => script.slice(tokens[0]!.start, endOf(tokens.at(-1)!)));
}

const isDdl = (sql: string): boolean =>
  /^\s*(?:create|alter|drop|rename)\b/i.test(sql);
const isDml = (sql: string): boolean =>
  /^\s*(?:insert|update|delete)\b/i.test(sql);

export async function createSpanner(
  databaseDialect: "GOOGLE_STANDARD_SQL" | "POSTGRESQL" = "GOOGLE_STANDARD_SQL",
): Promise<TestDatabase> {
  const name = `qsgen_${randomBytes(6).toString("hex")}`;
  const database = `${INSTANCE}/databases/${name}`;
  const [operation] = await admin.createDatabase({
    parent: INSTANCE,
    createStatement: `create database ${name}`,
    databaseDialect,
  });
  await operation.promise();
  const session = (await client.createSession({ database }))[0].name!;

  async function define(statements: string[]): Promise<void> {
    if (statements.length === 0) return;
    const [change] = await admin.updateDatabaseDdl({ database, statements });
    await change.promise();
  }

  async function execute(
    sql: string,
    values: unknown[],
    id?: Uint8Array | string,
  ) {
    let count = 0;
    const [{ rows, metadata }] = await client.executeSql({
      session,
      sql: values.length > 0 ? sql.replaceAll("?", () => `@p${++count}`) : sql,
      params: {
        fields: Object.fromEntries(
          values.map((value, at) => [`p${at + 1}`, encode(value)]),
        ),
      },
      ...(id && { transaction: { id }, seqno: 1 }),
    });
    const fields = metadata?.rowType?.fields ?? [];
    return rows!.map((row) =>
      Object.fromEntries(
        fields.map(({ name, type }, at) => [
          name || at,
          decode(row.values![at]!, type!),
        ]),
      ),
    );
  }

  async function inTransaction<T>(
    work: (id: Uint8Array | string) => Promise<T>,
  ): Promise<T> {
    const [{ id }] = await client.beginTransaction({
      session,
      options: { readWrite: {} },
    });
    try {
      const result = await work(id!);
      await client.commit({ session, transactionId: id! });
      return result;
    } catch (error) {
      await client.rollback({ session, transactionId: id! }).catch(() => {});
      throw error;
    }
  }

  /** One request and one transaction for all of them, which the emulator answers much sooner. */
  async function change(statements: string[]): Promise<void> {
    if (statements.length === 0) return;
    await inTransaction(async (id) => {
      const [{ status, resultSets }] = await client.executeBatchDml({
        session,
        transaction: { id },
        seqno: 1,
        statements: statements.map((sql) => ({ sql })),
      });
      if (status?.code)
        throw new Error(`${status.message}\n${statements[resultSets!.length]}`);
    });
  }

  const url = `spanner://${database}`;
  const translate =
    databaseDialect === "POSTGRESQL"
      ? (sql: string) => [sql]
      : translatorFor(url);

  return {
    url,
    name,
    async query(text, values = []) {
      const statements = translate(text);
      await define(statements.filter(isDdl));
      const sql = statements.at(-1)!;
      if (isDdl(sql)) return [];
      return await (isDml(sql)
        ? inTransaction((id) => execute(sql, values, id))
        : execute(sql, values));
    },
    async run(script) {
      const ddl: string[] = [];
      const dml: string[] = [];
      for (const sql of statementsOf(script).flatMap(translate)) {
        await (isDdl(sql) ? change(dml.splice(0)) : define(ddl.splice(0)));
        (isDdl(sql) ? ddl : dml).push(sql);
      }
      await define(ddl);
      await change(dml);
    },
    drop: async () => void (await admin.dropDatabase({ database })),
  };
}
