import type { RowLayout } from "./driver.js";

/** A library may write a name into the source of its parser. */
const PLAIN_NAME = /^[a-z]\w*$/i;

const buildable = new WeakMap<RowLayout, boolean>();

/** Whether a driver may build the rows of a layout itself. */
export function isBuildable(layout: RowLayout): boolean {
  let known = buildable.get(layout);
  if (known === undefined) {
    const names = layout.map(({ name }) => name);
    known =
      names.every((name) => PLAIN_NAME.test(name)) &&
      new Set(names).size === names.length;
    buildable.set(layout, known);
  }
  return known;
}
