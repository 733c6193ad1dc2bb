/** A model as a document for other tools, and as text for people. */
export { type Inspection, inspectModel } from "./inspection.js";
export { findTable } from "./find-table.js";
export { inspectionText } from "./text.js";
