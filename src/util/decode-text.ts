/** Text files as editors and checkouts leave them. */

/** What Git leaves in place of a large file that it has not fetched, and what to say of it. */
export const LFS_POINTER: [RegExp, string] = [
  /^version https:\/\/git-lfs\.github\.com\/spec\//,
  "is a Git LFS pointer, and not the file itself. Fetch it with: git lfs pull",
];

/** The kind of UTF-16 that a file is in, if any, from its first bytes as Latin-1. */
export function utf16Of(head: string): string | undefined {
  // Without a byte-order mark, the zero bytes of the first two characters show the byte order.
  if (/^(?:\xff\xfe|[^\0]\0[^\0]\0)/.test(head)) return "utf-16le";
  return /^(?:\xfe\xff|\0[^\0]\0[^\0])/.test(head) ? "utf-16be" : undefined;
}

/** Text with `\n` for every kind of line end. */
export function unifyLineEnds(text: string): string {
  return text.replace(/\r\r\n|\r\n?/g, "\n");
}
