import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read } from "../definitions/support.js";
import { ROOT } from "./examples.js";

test.each(["dbml", "concepts", "models"])(
  "the example of --%s gives the tables that its page names",
  async (name) => {
    const page = readFileSync(join(ROOT, `docs/${name}.md`), "utf8");
    const [, extension, example, sentence] =
      /^```(\w+)\n([^]*?)^```\s+This gives the tables (.*)/m.exec(page)!;
    const file = `example.${extension}`;
    const { schema, warnings } = await read(
      { [file]: example! },
      { [name]: file },
    );
    expect(schema.tables.map((table) => `\`${table.name}\``)).toEqual(
      sentence!.match(/`\w+`/g),
    );
    expect(warnings).toEqual([]);
  },
);
