/** What each generated file holds. */
export { enumsFile } from "./enums-file.js";
export { indexFile } from "./index-file.js";
export { tableFile } from "./table-file.js";
