// This file is yours: qsgen wrote it once, and never changes it.
import type { Route } from "qsgen/runtime/rest";
import type { Db } from "../index.js";

/** Routes of your own, which are tried before those of the tables. */
export const routes: Route<Db>[] = [
  // {
  //   method: "GET",
  //   path: "/hello/{name}",
  //   handle: ({ db, params }) => Response.json({ hello: params.name }),
  // },
];
