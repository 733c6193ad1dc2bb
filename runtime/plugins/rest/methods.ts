/** Where each operation is. */
import type { ApiTable, Operation } from "../service/index.js";

export const METHODS: Record<Operation, string> = {
  list: "GET",
  create: "POST",
  get: "GET",
  replace: "PUT",
  patch: "PATCH",
  delete: "DELETE",
};

/** The operations at a table's own path or, with `ofRow`, at that of one row. */
export function operationsAt(
  { operations }: ApiTable,
  ofRow: boolean,
): Operation[] {
  return operations.filter(
    (each) => (each !== "list" && each !== "create") === ofRow,
  );
}
