/** One server, as a child process. It takes a database's URL and, for qsgen's handler, the folder of the generated code. */
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import pg from "pg";
import { POOL_SIZE } from "../queries/workloads.js";
import { AUTHORIZATION } from "./caller.js";

const USERS =
  'select id, name, email, rating, score, created_at as "createdAt" from users';

/** Node's `http` and plain pg, with no framework and no `Request`. It checks the token and its input, and pages by key. */
function handWritten(url: string): RequestListener {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE });
  async function answer(
    target: string,
  ): Promise<[status: number, body?: unknown]> {
    const { pathname, searchParams } = new URL(target, "http://localhost");
    const id = /^\/users\/(\d{1,9})$/.exec(pathname)?.[1];
    if (id) {
      const { rows } = await pool.query(`${USERS} where id = $1`, [id]);
      return rows[0] ? [200, rows[0]] : [404];
    }
    if (pathname !== "/users") return [404];
    const size = Math.min(Number(searchParams.get("size") ?? 20), 1000);
    const rating = Number(searchParams.get("filter[rating][gte]"));
    const after = Number(searchParams.get("after"));
    if (![size, rating, after].every(Number.isInteger) || size < 1)
      return [400];
    const { rows } = await pool.query(
      `${USERS} where rating >= $1 and id > $2 order by id limit $3`,
      [rating, after, size + 1],
    );
    const next = rows.length > size ? String(rows[size - 1].id) : null;
    return [200, { rows: rows.slice(0, size), next, previous: null }];
  }
  return async (request, response) => {
    const [status, body = {}] =
      request.headers.authorization === AUTHORIZATION
        ? await answer(request.url!).catch((): [number] => [500])
        : [401];
    response.statusCode = status;
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify(body));
  };
}

/** With default options. */
async function generated(url: string, out: string): Promise<RequestListener> {
  const db = (await import(join(out, "index.ts"))).connect(url);
  const { createHandler, toNodeListener } = await import(
    join(out, "rest/index.ts")
  );
  const client = ({ headers }: Request): unknown =>
    headers.get("authorization") === AUTHORIZATION
      ? db
      : new Response(null, { status: 401 });
  return toNodeListener(createHandler({ client }));
}

const [url = "", out] = process.argv.slice(2);
const server = createServer(
  { keepAliveTimeout: 0 },
  out ? await generated(url, out) : handWritten(url),
);
server.listen(0, "127.0.0.1", () =>
  process.send!((server.address() as AddressInfo).port),
);
process.on("disconnect", () => process.exit());
process.on("message", () => {
  const { user, system } = process.cpuUsage();
  process.send!(user + system);
});
