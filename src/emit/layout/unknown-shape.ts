/** Syntax whose layout is not known here. Prettier itself then formats the file. */
export class UnknownShape extends Error {}
