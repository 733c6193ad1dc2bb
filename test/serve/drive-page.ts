/**
 * Serves a SQL file, tries its docs page in Chromium, and prints what happened as JSON.
 * It takes the paths of Chromium, of the file, and of a folder for screenshots.
 */
import { dirname, join } from "node:path";
import { chromium } from "playwright-core";
import { startServer } from "../../src/serve/server.js";

const [executablePath = "", sql = "", pictures = ""] = process.argv.slice(2);
const problems: string[] = [];
const note = (message: string) => void problems.push(message);

const server = await startServer(
  { config: { sql }, base: dirname(sql), usesSnapshotSettings: false },
  { port: 0, write: true, onFailure: note },
  { warn: note, progress() {} },
);
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-background-networking", "--disable-component-update"],
});
try {
  const page = await browser.newPage({
    viewport: { width: 1100, height: 800 },
  });
  page.setDefaultTimeout(60_000);
  const requests: string[] = [];
  page.on("request", (request) =>
    requests.push(
      `${request.method()} ${request.url().replace(server.origin, "")}`,
    ),
  );
  page.on("pageerror", ({ message }) => note(message));
  page.on(
    "console",
    (message) => message.type() === "error" && note(message.text()),
  );

  /** Opens an operation, fills in some fields by their selectors, and gives the answer that the page shows. */
  async function tryOut(id: string, fields: Record<string, string>) {
    const block = page.locator(`#operations-notes-${id}`);
    await block.locator(".opblock-summary-control").click();
    await block.getByRole("button", { name: "Try it out" }).click();
    for (const [selector, text] of Object.entries(fields))
      await block.locator(selector).fill(text);
    // The page takes a field's text after a pause, and gives no sign of it.
    await page.waitForTimeout(1000);
    await block.getByRole("button", { name: "Execute" }).click();
    const answer = block.locator(".live-responses-table .response");
    const status = await answer.locator(".response-col_status").innerText();
    const body = await answer.locator(".highlight-code pre").innerText();
    await block.screenshot({ path: join(pictures, `docs-page-${id}.png`) });
    return { status: Number(status), body: JSON.parse(body) };
  }

  await page.goto(server.origin);
  const heading = page
    .locator('.opblock-tag[data-tag="notes"] > small')
    .first();
  const comment = await heading.innerText();
  await page.screenshot({ path: join(pictures, "docs-page.png") });
  const created = await tryOut("createNote", {
    "textarea.body-param__text": '{ "title": "second", "views": 9 }',
  });
  const listed = await tryOut("listNote", {
    'input[placeholder="filter"]': '{"views":{"gte":5}}',
    'input[placeholder="sort"]': "-views,id",
  });
  await page.locator(".models-control").click();
  await page
    .locator(".models article", { hasText: /^Note/ })
    .first()
    .getByRole("button", { name: "Expand all" })
    .click();
  const models = await page.locator(".models").innerText();
  const planted = await page
    .locator('.planted, [src*="site.example"], [href*="site.example"]')
    .count();
  console.log(
    JSON.stringify({
      comment,
      created,
      listed,
      models,
      planted,
      requests,
      problems,
    }),
  );
} finally {
  await browser.close();
  await server.close();
}
