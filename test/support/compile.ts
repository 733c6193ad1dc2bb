import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Never written: it is within the project so that packages resolve from it. */
const FOLDER = join(ROOT, ".tmp/compile");

/** The strictest settings that generated code promises to pass. */
const STRICT: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.es2023.d.ts"],
  module: ts.ModuleKind.NodeNext,
  types: ["node"],
  typeRoots: [join(ROOT, "node_modules/@types")],
  paths: {
    qsgen: [join(ROOT, "src/index.ts")],
    "qsgen/runtime": [join(ROOT, "runtime/index.ts")],
    "qsgen/runtime/driver": [join(ROOT, "runtime/driver/index.ts")],
    "qsgen/runtime/drivers/*": [join(ROOT, "runtime/driver/adapters/*.ts")],
    "qsgen/runtime/queries": [join(ROOT, "runtime/plugins/typed-sql/index.ts")],
    "qsgen/runtime/*": [join(ROOT, "runtime/plugins/*/index.ts")],
  },
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
  noUnusedLocals: true,
  noImplicitOverride: true,
  isolatedModules: true,
  erasableSyntaxOnly: true,
  skipLibCheck: true,
  noEmit: true,
};

/** Files on disk, parsed once for all the programs of a test file. */
const parsed = new Map<string, ts.SourceFile | undefined>();

/**
 * Type-checks TypeScript files, given as relative path and text, with any
 * `@ts-nocheck` removed. Gives each error as `path:line: message`.
 */
export function compile(
  files: Iterable<readonly [path: string, text: string]>,
  overrides: ts.CompilerOptions = {},
): string[] {
  const texts = new Map<string, string>();
  for (const [path, text] of files) {
    if (!path.endsWith(".ts")) continue;
    texts.set(join(FOLDER, path), text.replace(/^\/\/ @ts-nocheck$/m, ""));
  }
  const options = { ...STRICT, ...overrides };
  const disk = ts.createCompilerHost(options);
  const host: ts.CompilerHost = {
    ...disk,
    fileExists: (path) => texts.has(path) || disk.fileExists(path),
    directoryExists: (path) =>
      path.startsWith(FOLDER) || ts.sys.directoryExists(path),
    getSourceFile(path, version) {
      const text = texts.get(path);
      if (text !== undefined) return ts.createSourceFile(path, text, version);
      if (!parsed.has(path))
        parsed.set(path, disk.getSourceFile(path, version));
      return parsed.get(path);
    },
  };
  const program = ts.createProgram([...texts.keys()], options, host);
  const diagnostics = [...texts.keys()].flatMap((path) => {
    const file = program.getSourceFile(path);
    return [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ];
  });
  return [...program.getOptionsDiagnostics(), ...diagnostics].map(
    ({ file, start = 0, messageText }) => {
      const message = ts.flattenDiagnosticMessageText(messageText, "\n");
      if (!file) return message;
      const { line } = file.getLineAndCharacterOfPosition(start);
      return `${file.fileName.slice(FOLDER.length + 1)}:${line + 1}: ${message}`;
    },
  );
}
