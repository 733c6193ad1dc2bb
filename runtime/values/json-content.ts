/** Finds the objects that `JSON.stringify` turns into `{}` although they are not empty. */

function kindOf(value: object): string {
  const name = (value as { constructor?: { name?: unknown } }).constructor
    ?.name;
  return typeof name === "string" && name !== "" && name !== "Object"
    ? `an instance of ${name}`
    : "an object of functions or symbols";
}

/** Whether an object's class has methods or getters, whose data must then be kept elsewhere. */
function hasMembers(value: object): boolean {
  let prototype = Object.getPrototypeOf(value) as object | null;
  while (prototype && Object.getPrototypeOf(prototype)) {
    if (Reflect.ownKeys(prototype).some((key) => key !== "constructor"))
      return true;
    prototype = Object.getPrototypeOf(prototype) as object;
  }
  return false;
}

function isCode(value: unknown): boolean {
  return typeof value === "function" || typeof value === "symbol";
}

/** Whether an object holds something, and JSON would keep none of it. */
function losesContent(value: object): boolean {
  const values = Object.values(value);
  if (values.some((each) => each !== undefined && !isCode(each))) return false;
  if (values.some(isCode)) return true;
  if (values.length > 0) return false;
  const hasSymbols = Object.getOwnPropertySymbols({ ...value }).length > 0;
  return hasSymbols || hasMembers(value);
}

/** Throws if a value holds such an object: a Map, a promise, an expression or a QuerySet, say. */
export function checkJsonContent(root: unknown): void {
  JSON.stringify(root, (_, value: unknown) => {
    if (typeof value !== "object" || value === null || Array.isArray(value))
      return value;
    if (!losesContent(value)) return value;
    throw new TypeError(
      `${kindOf(value)} would become {}. An expression works only as a whole value in a write, and only if this version of qsgen built it.`,
    );
  });
}
