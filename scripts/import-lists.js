/** The items of an import or export, such as `a, b as c`, each as its two names. */
export const pairsIn = (list = "") =>
  list
    .split(",")
    .filter((item) => item.trim())
    .map((item) => item.trim().split(" as "))
    .map(([first, second = first]) => [first, second]);
