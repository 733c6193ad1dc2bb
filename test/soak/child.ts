/** Work for a process with a small heap. Arguments: the job, the generated index and the URL. It prints JSON. */
import { sql } from "kysely";
import type { Untyped } from "../support/generated.js";

const [job, index, url] = process.argv.slice(2) as [string, string, string];
const { connect, and, or } = await import(index);
const db = connect(url, { poolSize: 1 });

function heapMegabytes(): number {
  globalThis.gc!();
  return Math.round(process.memoryUsage().heapUsed / 2 ** 20);
}

async function stream() {
  let [count, sum, heap] = [0, 0, 0];
  for await (const { id } of db.big.stream()) {
    sum += id;
    if (++count % 100_000 === 0) heap = Math.max(heap, heapMegabytes());
  }
  return { count, sum, heap };
}

async function prepared(): Promise<number> {
  if (url.startsWith("sqlite")) return 0;
  const query = url.startsWith("postgres")
    ? sql`select count(*) as "Value" from pg_prepared_statements`
    : sql`show global status like 'Prepared_stmt_count'`;
  const { rows } = await query.execute(db.$kysely);
  return Number((rows[0] as Untyped).Value);
}

/** Half a million shapes, each run twice so that it is prepared. */
async function shapes() {
  const { id } = db.big.fields;
  const tests = [
    id.eq(1),
    id.lt(2),
    id.lte(1),
    id.between(0, 1),
    id.in([1]),
    and(id.gt(0), id.lt(2)),
    id.lt(1),
    id.eq(0),
    id.lte(0),
    id.in([0]),
  ];
  const heaps = [];
  for (let shape = 0; shape < 500_000; shape++) {
    const digits = [...String(shape).padStart(6, "0")];
    const query = db.big.where(
      or(...digits.map((digit) => tests[Number(digit)])),
    );
    for (let run = 0; run < 2; run++)
      if ((await query.count()) !== 1)
        throw new Error(`Shape ${shape} gave a wrong count.`);
    if (shape % 100_000 === 99_999) heaps.push(heapMegabytes());
  }
  return { heaps, prepared: await prepared() };
}

console.log(JSON.stringify(await { stream, shapes }[job]!()));
await db.$close();
