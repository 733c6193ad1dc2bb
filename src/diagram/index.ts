/** Draws a model as an entity-relationship diagram. */
import type { Model } from "../resolve/model.js";
import { toDbml } from "./dbml.js";
import { toDot } from "./dot.js";
import { buildGraph } from "./graph.js";
import { toMermaid } from "./mermaid.js";
import type { DiagramOptions } from "./options.js";
import { toSvg } from "./svg.js";

const WRITERS = { svg: toSvg, mermaid: toMermaid, dot: toDot, dbml: toDbml };

/** The text of a diagram. */
export async function drawDiagram(
  model: Model,
  options: DiagramOptions,
): Promise<string> {
  return WRITERS[options.format](buildGraph(model, options));
}
