/** The comments that start the two parts of a migration. The last need both, since a comment may well say "Down migration" for another reason. */
const PARTS: { up: RegExp; down: RegExp; needsUp?: true }[] = [
  // dbmate, goose, sql-migrate, tern and MyBatis
  {
    up: /^[ \t]*--[ \t]*(?:migrate:up|\+(?:goose|migrate)[ \t]+up)\b/im,
    down: /^[ \t]*--(?:[ \t]*(?:migrate:down|\+(?:goose|migrate)[ \t]+down|\/\/ ?@UNDO)\b|-- create above \/ drop below ----)/im,
  },
  // Play
  { up: /^(?:#|--).*!Ups\b/m, down: /^(?:#|--).*!Downs\b/m },
  // node-pg-migrate and node-sqlite
  {
    up: /^[ \t]*--[ \t-]*up(?: migration)?[ \t]*$/im,
    down: /^[ \t]*--[ \t-]*down(?: migration)?[ \t]*$/im,
    needsUp: true,
  },
];

/** Comments that end a statement, whether or not it has a semicolon. */
const STATEMENT_END =
  /--> statement-breakpoint[ \t]*$|--[ \t]*\+(?:goose|migrate)[ \t]+StatementEnd[ \t]*$/gim;

/** drizzle-kit pull writes the tables that exist inside one comment, which the later migrations build on. */
function withoutDrizzleComment(text: string): string {
  if (!text.startsWith("-- Current sql file was generated after introspecting"))
    return text;
  return /^(?:--.*\n)+\/\*/.test(text)
    ? text.replace("/*", "").replace(/\*\/\s*$/, "")
    : text;
}

function withoutDownParts(text: string): string {
  const parts = PARTS.find(
    ({ up, down, needsUp }) => down.test(text) && (!needsUp || up.test(text)),
  );
  if (!parts) return text;
  let isDown = false;
  return text
    .split("\n")
    .map((line) => {
      if (parts.down.test(line)) isDown = true;
      else if (parts.up.test(line)) isDown = false;
      return isDown ? "" : line;
    })
    .join("\n");
}

/** Play starts comments with `#`, and doubles a semicolon that ends no statement. */
function withoutPlaySyntax(text: string): string {
  return /^(?:#|--).*!Ups\b/m.test(text)
    ? text.replace(/^#.*/gm, "").replaceAll(";;", ";")
    : text;
}

/** The SQL that migrating up would run. Line numbers are preserved. */
export function upMigrationSql(text: string): string {
  return withoutPlaySyntax(
    withoutDownParts(withoutDrizzleComment(text)),
  ).replace(STATEMENT_END, ";");
}
