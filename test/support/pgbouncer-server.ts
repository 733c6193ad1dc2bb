import { writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { findProgram } from "./mariadb-server.js";
import {
  freePort,
  makeServerFolder,
  type ServerProcess,
  startServer,
} from "./server-process.js";

export const PGBOUNCER = findProgram("pgbouncer");

/** Starts PgBouncer in transaction mode before one database, with two server connections. */
export async function startPgbouncer(
  databaseUrl: string,
): Promise<ServerProcess & { url: string }> {
  const folder = makeServerFolder("pgbouncer");
  const url = new URL(databaseUrl);
  const port = await freePort();
  const config = join(folder, "pgbouncer.ini");
  writeFileSync(
    config,
    `[databases]
${url.pathname.slice(1)} = host=${url.hostname} port=${url.port} user=${url.username} password=${url.password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
`,
  );
  url.host = `127.0.0.1:${port}`;
  const server = await startServer({
    program: PGBOUNCER!,
    args: [config],
    folder,
    stopSignal: "SIGKILL",
    crashSignal: "SIGKILL",
    async ping() {
      const client = new pg.Client(url.href);
      await client.connect();
      await client.end();
    },
  });
  return { ...server, url: url.href };
}
