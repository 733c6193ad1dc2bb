/** Whether this is `npm run test:spanner`. Every other dialect is then left out. */
export const ON_SPANNER = process.env.QSGEN_TEST_SPANNER === "1";
