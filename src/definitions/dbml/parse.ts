/** Runs the DBML parser on a file and the files that it uses. */
import path from "node:path";
import {
  Compiler,
  type Database,
  Filepath,
  MemoryProjectLayout,
  type Table,
} from "@dbml/parse";
import { statOf } from "../../util/files.js";
import { UserError } from "../../util/user-error.js";
import { messageAt, type Place } from "../place.js";
import { readSourceFile } from "../read-file.js";

/** Where the parser found something. */
export type Token = Table["token"];

/** More errors than this are mostly consequences of the first. */
const MAX_ERRORS = 5;

/** Reads each file from the disk when the parser first asks for it. */
class DiskLayout extends MemoryProjectLayout {
  override getSource(file: Filepath): string | undefined {
    const known = super.getSource(file);
    if (known !== undefined || !statOf(file.fsPath)) return known;
    this.setSource(file, readSourceFile(file.fsPath));
    return super.getSource(file);
  }

  override isFile(file: Filepath): boolean {
    return this.getSource(file) !== undefined;
  }
}

export function placeOf({ filepath, start }: Token): Place {
  return { file: filepath.fsPath, line: start.line };
}

/** What the parser made of a file. */
export interface ParsedDbml {
  database: Database;
  /** The text that something was parsed from. */
  textOf(token: Token): string;
}

function compilerFor(file: string): { compiler: Compiler; entry: Filepath } {
  const layout = new DiskLayout();
  const entry = Filepath.from(path.resolve(file));
  layout.setSource(entry, readSourceFile(file));
  return { compiler: new Compiler(layout), entry };
}

/** The files that a DBML file uses, however indirectly. */
export function importedFiles(file: string): string[] {
  try {
    const { compiler, entry } = compilerFor(file);
    return compiler.reachableFiles(entry).map(({ fsPath }) => fsPath);
  } catch (error) {
    // Reading the source reports it.
    if (error instanceof UserError) return [];
    throw error;
  }
}

/** Parses a file. It throws the parser's errors. */
export function parseDbml(file: string): ParsedDbml {
  const { compiler, entry } = compilerFor(file);
  const report = compiler.interpretFile(entry);
  const errors = report
    .getErrors()
    .map(({ filepath, nodeOrToken, diagnostic }) =>
      messageAt(
        { file: filepath.fsPath, line: (nodeOrToken.startPos.line || 0) + 1 },
        diagnostic,
      ),
    );
  const database = report.getValue();
  if (errors.length > 0 || !database) {
    throw new UserError(
      [...new Set(errors)].slice(0, MAX_ERRORS).join("\n") ||
        `${file} is not DBML.`,
    );
  }
  return {
    database,
    textOf: ({ filepath, start, end }) =>
      compiler.getSource(filepath)?.slice(start.offset, end.offset) ?? "",
  };
}
