/** The distances between pgvector's vectors. */
import { UnsupportedError } from "../errors.js";
import { comparedValue, labelOf, valueNode } from "../query/node.js";
import { findNode, operandFor } from "../query/operand.js";
import type { Node } from "../query/tree.js";
import { DOUBLE, internType } from "../values/type.js";

type Distance = (node: Node, other: unknown) => Node;

/** The other side has no cast, so the type's name, which may be in any schema, is never needed. */
function distance(sign: string): Distance {
  return (node, other) => {
    const { kind, array } = node.type;
    if (array || (kind !== "vector" && kind !== "other"))
      throw new UnsupportedError(
        `Distances are for pgvector's vectors, and ${labelOf(node)} is not one.`,
      );
    // A column that is read as text takes numbers too.
    const type = internType({ kind: "vector" });
    const right =
      findNode(other) ??
      (kind === "other" && Array.isArray(other)
        ? valueNode(type, comparedValue(node, other, type), "compare")
        : operandFor(node, other));
    return {
      is: "sql",
      type: DOUBLE,
      parts: ["", ` ${sign} `, ""],
      args: [node, right],
      role: "distance",
    };
  };
}

/** The methods of a vector's field. */
export const VECTOR_METHODS: Record<string, Distance> = {
  l2Distance: distance("<->"),
  cosineDistance: distance("<=>"),
  l1Distance: distance("<+>"),
  negativeInnerProduct: distance("<#>"),
  innerProduct: (node, other) => ({
    is: "sql",
    type: DOUBLE,
    parts: ["0 - ", ""],
    args: [distance("<#>")(node, other)],
    role: "similarity",
  }),
};
