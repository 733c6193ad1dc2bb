import { mysqlDialect } from "../../dialect/mysql/index.js";
import type { Database } from "../driver.js";
import { createDriver } from "./mysql2-driver.js";

/** MySQL and MariaDB, through mysql2. */
export const mysql: Database = {
  dialect: mysqlDialect,
  createDriver,
};
