/** Names each polymorphic key: the property that holds its parent, whichever table that is of. */
import { own } from "../../runtime/own.js";
import { polymorphicMethods } from "../../runtime/spec/method-names.js";
import { groupBy } from "../util/group-by.js";
import { wordsOf } from "../util/words.js";
import type { ResolveContext } from "./context.js";
import { emptyRecord } from "./given-names.js";
import { keyColumnsOf, type Link } from "./link.js";
import type { NameRequest } from "./name-allocator.js";
import { methodClaim } from "./reserved.js";
import { sourceNames } from "./tables.js";

function keyRequest(
  links: readonly Link[],
  context: ResolveContext,
): NameRequest {
  const first = links[0]!;
  const { source } = first.child;
  const { key, column } = first.polymorphic!;
  const id = sourceNames(keyColumnsOf(first)).join();
  const recorded = `${key}: ${id}`;
  const table = context.label(source);
  return {
    ...context.preferredName(
      (namer) => {
        const name = own(namer.settings(source).polymorphic, key)?.name;
        const spell = (...more: string[]): string =>
          namer.spell([...wordsOf(key), ...more], column.source.name);
        return name
          ? { wanted: name, configured: true }
          : { wanted: spell(), fallbacks: [spell("ref")] };
      },
      own(context.earlier(source)?.relations, recorded)?.name,
    ),
    yields: true,
    subject: `polymorphic relation over ${table}.${id}`,
    configPath: ["tables", table, "polymorphic", key, "name"],
    claims: (name) => [
      name,
      ...polymorphicMethods(name).map(([method]) => methodClaim(method)),
    ],
    assign(name) {
      for (const { polymorphic } of links) polymorphic!.name = name;
      (context.given(source).relations ??= emptyRecord())[recorded] = { name };
    },
  };
}

/** A request for each polymorphic key among a table's links. */
export function polymorphicRequests(
  links: readonly Link[],
  context: ResolveContext,
): NameRequest[] {
  const keys = groupBy(
    links.filter((link) => link.polymorphic),
    (link) => link.polymorphic!.key,
  );
  return [...keys.values()].map((each) => keyRequest(each, context));
}
