/** Carries an array as a flat list without nulls, and a shape that holds the rest. */
import { MAX_DIMENSIONS } from "../../values/limits/arrays.js";
import { BadValue } from "../service/values.js";
import type { ElementConverter } from "./elements.js";

/** The message `ArrayShape`. */
export interface ArrayShape {
  isNull: boolean;
  nullIndexes: number[];
  dimensions: number[];
}

/** With `nests`, an array within the array is a further dimension, and not an element. */
export function flatten(
  array: unknown[] | null,
  element: ElementConverter,
  nests: boolean,
): { list: unknown[]; shape?: Partial<ArrayShape> } {
  if (array === null) return { list: [], shape: { isNull: true } };
  // Without a shape, an empty list that is sent back would count as unset.
  if (array.length === 0) return { list: [], shape: {} };
  const dimensions = [array.length];
  for (let inner = array[0]; nests && Array.isArray(inner); inner = inner[0])
    dimensions.push(inner.length);
  const nullIndexes: number[] = [];
  const list = array.flat(dimensions.length - 1).map((each, index) => {
    if (each !== null) return element.toProto(each as never);
    nullIndexes.push(index);
    return element.zero;
  });
  if (dimensions.length > 1)
    return { list, shape: { nullIndexes, dimensions } };
  return nullIndexes.length > 0 ? { list, shape: { nullIndexes } } : { list };
}

function isZero(value: unknown): boolean {
  if (value instanceof Uint8Array) return value.length === 0;
  if (typeof value !== "object") return !value;
  const { seconds, nanos } = value as Record<string, unknown>;
  return !seconds && !nanos;
}

function nest(elements: unknown[], dimensions: number[]): unknown[] {
  const [length = 0, ...inner] = dimensions;
  if (inner.length === 0) return elements;
  const size = elements.length / length;
  return Array.from({ length }, (_, index) =>
    nest(elements.slice(index * size, (index + 1) * size), inner),
  );
}

/** Throws `BadValue` for a shape that does not fit, as when only the list of a row that was read is changed. */
export function unflatten(
  list: unknown[],
  shape: ArrayShape | undefined,
  element: ElementConverter,
): unknown[] | null {
  if (shape?.isNull && list.length === 0) return null;
  const { nullIndexes = [], dimensions = [] } = shape ?? {};
  const hasDimensions =
    dimensions.length <= MAX_DIMENSIONS &&
    list.length > 0 &&
    dimensions.reduce((a, b) => a * b, 1) === list.length;
  if (
    (dimensions.length > 0 && !hasDimensions) ||
    nullIndexes.some((index) => index >= list.length || !isZero(list[index]))
  )
    throw new BadValue("Its shape does not fit its elements.");
  const nulls = new Set(nullIndexes);
  const elements = list.map((each, index) => {
    const json = nulls.has(index) ? null : element.fromProto(each as never);
    if (json === undefined) throw new BadValue(`Element ${index} is empty.`);
    return json;
  });
  return nest(elements, dimensions);
}
