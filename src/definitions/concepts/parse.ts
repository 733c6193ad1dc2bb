/** Reads the concepts and relations of a model, and checks the names by which they refer to each other. */
import { didYouMean } from "../../util/nearest.js";
import { fail, type Place, type Warn } from "../place.js";
import { YamlValue } from "./yaml-value.js";

interface Named {
  name: string;
  comment: string | undefined;
  place: Place;
}

export interface Field extends Named {
  format: string;
  formatPlace: Place;
}

export interface Concept extends Named {
  fields: Field[];
  /** The fields that tell one instance from another. */
  identity: Field[];
}

export interface Relation extends Named {
  source: Concept;
  target: Concept;
  /** Its key in the source's documents: the last step of its path. */
  key: string;
  /** A source has many targets. */
  multiple: boolean;
  /** A target has no meaning without its source. */
  dependent: boolean;
}

function lookUp<Item extends Named>(
  name: YamlValue,
  items: readonly Item[],
  noun: string,
): Item {
  const names = items.map((item) => item.name);
  const text = name.text();
  return (
    items[names.indexOf(text)] ??
    fail(name.place, `there is no ${noun} "${text}".${didYouMean(text, names)}`)
  );
}

function distinct<Item extends Named>(items: Item[], noun: string): Item[] {
  const repeated = items.find(
    (item, i) => items.findIndex(({ name }) => name === item.name) < i,
  );
  return repeated
    ? fail(repeated.place, `there is already a ${noun} "${repeated.name}".`)
    : items;
}

function toField(value: YamlValue): Field {
  const { name, format, description } = value.mapping(
    "name",
    "path",
    "format",
    "description",
  );
  return {
    name: name.text(),
    format: format.optionalText() ?? "string",
    formatPlace: format.place,
    comment: description.optionalText(),
    place: value.place,
  };
}

function toConcept(value: YamlValue): Concept {
  const entry = value.mapping(
    "name",
    "path",
    "identity",
    "fields",
    "description",
  );
  const name = entry.name.text();
  const fields = distinct(entry.fields.list().map(toField), "field");
  const identity = entry.identity
    .list()
    .map((field) => lookUp(field, fields, `field of ${name} called`));
  return {
    name,
    fields,
    identity: identity.length > 0 ? [...new Set(identity)] : fields,
    comment: entry.description.optionalText(),
    place: value.place,
  };
}

function toRelation(value: YamlValue, concepts: readonly Concept[]): Relation {
  const entry = value.mapping(
    "name",
    "source",
    "target",
    "path",
    "multiple",
    "dependent",
    "description",
  );
  const target = lookUp(entry.target, concepts, "concept");
  const name = entry.name.optionalText() ?? "";
  return {
    name,
    source: lookUp(entry.source, concepts, "concept"),
    target,
    key:
      (entry.path.optionalText() ?? name).split("/").findLast(Boolean) ??
      target.name,
    multiple: entry.multiple.flag(),
    dependent: entry.dependent.flag(),
    comment: entry.description.optionalText(),
    place: value.place,
  };
}

/** The concepts that a file's model lists, or all if it lists none, and the relations among them. */
export function parseConcepts(
  file: string,
  warn: Warn,
): { concepts: Concept[]; relations: Relation[] } {
  const root = YamlValue.read(file, warn);
  const top = root.mapping("model", "relations", "concepts");
  const model = top.model.mapping(
    "name",
    "topic",
    "concepts",
    "relations",
    "description",
  );
  const allConcepts = distinct(top.concepts.list().map(toConcept), "concept");
  if (allConcepts.length === 0)
    fail(root.place, 'this file has no list of "concepts".');
  const allRelations = top.relations
    .list()
    .map((value) => toRelation(value, allConcepts));
  for (const name of model.relations.list())
    lookUp(name, allRelations, "relation");

  const listed = model.concepts
    .list()
    .map((name) => lookUp(name, allConcepts, "concept"));
  const concepts = listed.length > 0 ? [...new Set(listed)] : allConcepts;
  for (const { name, place } of allConcepts.filter(
    (concept) => !concepts.includes(concept),
  )) {
    warn(
      place,
      `left out ${name} and its relations, since the model's concepts do not list it.`,
    );
  }
  const relations = allRelations.filter(
    ({ source, target }) =>
      concepts.includes(source) && concepts.includes(target),
  );
  return { concepts, relations };
}
