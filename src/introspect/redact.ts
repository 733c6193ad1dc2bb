/** Hides the passwords of the URLs and connection strings in a text. */
export function redact(text: string): string {
  return text
    .replace(
      /(:\/\/[^\s:/]*:)(?!\d+\/[^\s@]*(?:\s|$))(?:\S*|[^\n@]*)@/g,
      "$1***@",
    )
    .replace(/\b((?:ssl)?password\d?|pwd)=(?:'[^']*'|[^\s&;]*)/gi, "$1=***");
}
