import { expect, it, onTestFinished } from "vitest";
import { generate } from "../../src/index.js";
import { compile } from "../support/compile.js";
import { createDatabase } from "../support/databases.js";
import { scratchFolder } from "../support/generated.js";
import { AWKWARD_CONFIG, AWKWARD_SCHEMA } from "./awkward.js";

const PROGRAM = `
import { createClient, type Transport } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { Ab, createRoutes, MessageService } from "./grpc/index.js";
import type { Db } from "./index.js";

declare const db: Db;
declare const transport: Transport;

connectNodeAdapter({
  routes: createRoutes({
    client: async (context) => db.$scoped({ messages: (q) => q.idEq(Number(context.requestHeader.get("id"))) }),
  }),
});
// @ts-expect-error It is not a client.
createRoutes({ client: () => db.messages });

const messages = createClient(MessageService, transport);
const made = await messages.createMessage({ message: { id: 1, one: Ab.C, google: { seconds: 1n } } });
export const read: [number, string[], bigint | undefined] = [made.id, made.tags, made.google?.seconds];
export const total: number = (await messages.listMessages({ pageSize: 5 })).totalSize;
// @ts-expect-error It can be NULL.
export const text: string = made.line1;
// @ts-expect-error The key is a number.
await messages.getMessage({ id: "1" });
// @ts-expect-error The enum has no such value.
await messages.updateMessage({ message: { one: 99 } });
`;

it("types servers and clients", async () => {
  const database = await createDatabase("postgres", AWKWARD_SCHEMA);
  const { folder, remove } = scratchFolder();
  onTestFinished(() => database.drop().finally(remove));
  const { files } = await generate({
    ...AWKWARD_CONFIG,
    cwd: folder,
    db: database.url,
    grpc: true,
    singleFile: true,
    write: false,
  });
  expect(compile([...files, ["program.ts", PROGRAM]])).toEqual([]);
});
