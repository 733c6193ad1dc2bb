import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PrismaPg } from "@prisma/adapter-pg";
import { generatePrisma, PEER_SCRATCH, PRISMA_HEADER } from "../measure.js";
import { type Contender, POOL_SIZE } from "./workloads.js";

const MODELS = `
model users {
  id Int @id @default(autoincrement())
  name String
  email String?
  rating Int
  score Int
  created_at DateTime @default(now()) @db.Timestamptz
  posts posts[]
}
model posts {
  id Int @id @default(autoincrement())
  user_id Int
  title String
  views Int
  created_at DateTime @default(now()) @db.Timestamptz
  user users @relation(fields: [user_id], references: [id])
  comments comments[]
}
model comments {
  id Int @id @default(autoincrement())
  post_id Int
  body String
  post posts @relation(fields: [post_id], references: [id])
}
model events {
  id Int @id @default(autoincrement())
  name String
  amount Int
  created_at DateTime @default(dbgenerated("now()")) @db.Timestamptz
}
`;

export async function prisma(url: string): Promise<Contender> {
  const folder = join(PEER_SCRATCH, "prisma-queries");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "schema.prisma"), PRISMA_HEADER + MODELS);
  generatePrisma(join(folder, "schema.prisma"));
  const { PrismaClient } = await import(join(folder, "client/client.ts"));
  const db = new PrismaClient({
    adapter: new PrismaPg({ connectionString: url, max: POOL_SIZE }),
  });
  const users = (from: number, take: number, posts: object): Promise<unknown> =>
    db.users.findMany({
      where: { id: { gte: from } },
      orderBy: { id: "asc" },
      take,
      include: { posts },
    });
  return {
    lookup: (id) => db.users.findUnique({ where: { id } }),
    filter: (rating) =>
      db.users.findMany({
        where: { rating: { gte: rating } },
        orderBy: { id: "asc" },
        take: 20,
      }),
    since: (time) =>
      db.users.findMany({
        where: { created_at: { gte: time } },
        orderBy: { id: "asc" },
        take: 20,
      }),
    scan: () => db.posts.findMany(),
    preload: (from) => users(from, 50, { orderBy: { id: "asc" } }),
    nested: (from) =>
      users(from, 20, {
        orderBy: { id: "desc" },
        take: 3,
        include: { comments: { orderBy: { id: "desc" }, take: 2 } },
      }),
    insert: (data) => db.events.create({ data }),
    update: async (id, score) =>
      (await db.users.updateMany({ where: { id }, data: { score } })).count,
    bulk: (data) => db.events.createMany({ data }),
    close: () => db.$disconnect(),
  };
}
