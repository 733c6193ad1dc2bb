import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";
import { layers } from "./scripts/eslint-layers.js";

/** Lowest first: a folder imports only from those before it. docs/architecture.md gives their jobs. */
const RUNTIME_LAYERS = [
  "copies",
  "deep-stack",
  "errors",
  "own",
  "spec",
  "values",
  "options",
  "schema",
  "dialect",
  "driver",
  "session",
  "query",
  "typings",
  "expression",
  "compiler",
  "read",
  "write",
  "queryset",
  "client",
  "plugins",
  "index",
];
const GENERATOR_LAYERS = [
  "util",
  "schema",
  "sql-text",
  "config",
  "introspect",
  "resolve",
  "definitions",
  "emit",
  "output",
  "changes",
  "inspect",
  "diagram",
  "plugins",
  "generate",
  "serve",
  "cli",
  "index",
];

/** Matches each of `DIALECT_NAMES` in runtime/spec/spec.ts. */
const DIALECT_NAME = "/^(postgres|mysql|sqlite|spanner)$/";

export default defineConfig(
  { ignores: ["**/dist/", "**/.tmp*/"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ["generated-example/db/**", "test/golden/**", "test/stored/*/**"],
    linterOptions: { reportUnusedDisableDirectives: false },
  },
  {
    files: ["src/**", "runtime/**"],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { qsgen: { rules: { layers } } },
    rules: {
      "qsgen/layers": [
        "error",
        { runtime: RUNTIME_LAYERS, src: GENERATOR_LAYERS },
      ],
      "@typescript-eslint/explicit-function-return-type": [
        "error",
        { allowExpressions: true },
      ],
      "@typescript-eslint/no-floating-promises": "error",
    },
  },
  {
    // A test of a dialect's name lets a new dialect take the other branch unnoticed.
    files: ["src/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: [
            `BinaryExpression[operator=/^[!=]==?$/] > Literal[value=${DIALECT_NAME}]`,
            `SwitchCase > Literal.test[value=${DIALECT_NAME}]`,
            `MemberExpression[property.name="includes"] > ArrayExpression > Literal[value=${DIALECT_NAME}]`,
          ].join(", "),
          message:
            "Name the trait in a Record<DialectName, …>, so that the compiler asks every dialect for its answer.",
        },
      ],
    },
  },
  {
    files: ["runtime/**"],
    rules: {
      "no-eval": "error",
      "no-new-func": "error",
      "no-restricted-imports": [
        "error",
        { patterns: ["ts-morph", "prettier", "commander"] },
      ],
    },
  },
);
