import type { SortRenderer } from "./order-terms.js";
import type { Renderer } from "./renderer.js";

/**
 * Sorts a domain over an enum as it is stored, since its index gives no order to the form that it is
 * compared in. Not for rows that are grouped or distinct, whose order must repeat their own form.
 */
export function sortingAsStored(renderer: Renderer): SortRenderer {
  return {
    dialect: renderer.dialect,
    sorted: (node) =>
      node.is === "column" &&
      node.column.spec.domain &&
      node.join === undefined &&
      node.column.table === renderer.query!.table
        ? renderer.ownColumn(node.column.name)
        : renderer.sorted(node),
  };
}
