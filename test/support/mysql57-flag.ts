/** Whether the MySQL server is Oracle's 5.7, and not MariaDB. Every other dialect is then left out. */
export const ON_MYSQL_57 = process.env.QSGEN_TEST_MYSQL57 === "1";
