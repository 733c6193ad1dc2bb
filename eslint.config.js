import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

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
    rules: {
      "@typescript-eslint/explicit-function-return-type": [
        "error",
        { allowExpressions: true },
      ],
      "@typescript-eslint/no-floating-promises": "error",
    },
  },
  {
    files: ["runtime/**"],
    rules: {
      "no-eval": "error",
      "no-new-func": "error",
      "no-restricted-imports": [
        "error",
        { patterns: ["**/src/**", "ts-morph", "prettier", "commander"] },
      ],
    },
  },
);
