import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfigFile } from "../../src/config/load.js";
import {
  parseEnvFile,
  readSettingsText,
} from "../../src/config/settings-text.js";
import { folderOf } from "../sql-files/files.js";

const saved = (name, content) => join(folderOf({ [name]: content }), name);

function variablesOf(content) {
  const file = saved(".env", content);
  return parseEnvFile(file, readSettingsText(file)!);
}

const ENV = `A=1\n  # B=2\n   \n\texport C = "x # y" # note\nD='two\n  # lines'\nE=é\n`;
const JSON_TEXT = `{\n  // where to write\n   \n  "out": "a//é" /* or b */\n}\n`;

test.each(
  Object.entries({
    "UTF-8": (text) => text,
    "a byte-order mark and CRLF": (text) =>
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
    CR: (text) => text.replaceAll("\n", "\r"),
    "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    "big-endian UTF-16 without a mark": (text) =>
      Buffer.from(text, "utf16le").swap16(),
  }),
)("settings are read from %s", async (_, encode) => {
  expect(variablesOf(encode(ENV))).toEqual({
    A: "1",
    C: "x # y",
    D: "two\n  # lines",
    E: "é",
  });
  expect(await loadConfigFile(saved("a.json", encode(JSON_TEXT)))).toEqual({
    out: "a//é",
  });
});

test("a connection's variable in a code page is reported by its line", () => {
  expect(() =>
    variablesOf(Buffer.from("OTHER=é\nPGSECRET=é", "latin1")),
  ).toThrow(".env:2: PGSECRET is not valid UTF-8");
});

test.each([
  ['{\n"out": "a",\n"db": secret\n}', /^(?!.*secret).* on line 3\.$/s],
  ['{\n"out": "a"\n"db": "b"\n}', / on line 3\.$/],
  ['{\n"out": "a"\n', / on line [23]\.$/],
  [Buffer.from('{\n"out": "é"}', "latin1"), /Line 2 is not valid UTF-8/],
  ["version https://git-lfs.github.com/spec/v1\n", /is a Git LFS pointer/],
])("a fault in a JSON config is named: %s", async (content, message) => {
  await expect(loadConfigFile(saved("a.json", content))).rejects.toThrow(
    message,
  );
});
