/** GoogleSQL's quotes, placeholders and keywords, for kysely. */
import {
  DefaultQueryCompiler,
  type ReturningNode,
  type SetOperationNode,
} from "kysely";
import { Slot } from "../slot.js";

function escaped(text: string, special: RegExp): string {
  return text
    .replace(special, "\\$&")
    .replaceAll("\n", "\\n")
    .replaceAll("\r", "\\r");
}

export class Compiler extends DefaultQueryCompiler {
  readonly #numbers = new Map<number, number>();

  /** A value that appears twice has one parameter, which GROUP BY and DISTINCT need to see. */
  protected override appendValue(parameter: unknown): void {
    const slot = parameter instanceof Slot ? parameter.index : undefined;
    const earlier = slot === undefined ? undefined : this.#numbers.get(slot);
    if (earlier !== undefined) return this.append(`@p${earlier}`);
    super.appendValue(parameter);
    if (slot !== undefined) this.#numbers.set(slot, this.numParameters);
  }

  protected override getCurrentParameterPlaceholder(): string {
    return `@p${this.numParameters}`;
  }

  protected override getLeftIdentifierWrapper(): string {
    return "`";
  }

  protected override getRightIdentifierWrapper(): string {
    return "`";
  }

  protected override sanitizeIdentifier(identifier: string): string {
    return escaped(identifier, /[\\`]/g);
  }

  protected override sanitizeStringLiteral(value: string): string {
    return escaped(value, /[\\']/g);
  }

  protected override visitSetOperation(node: SetOperationNode): void {
    this.append(`${node.operator} ${node.all ? "all" : "distinct"} `);
    this.visitNode(node.expression);
  }

  protected override visitReturning(node: ReturningNode): void {
    this.append("then return ");
    this.compileList(node.selections);
  }
}
