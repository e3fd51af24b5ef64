// Drives the viewer in a browser, and compares what it shows with what `xpathc run` prints.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { env } from "node:process";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const STALL = "examples/data/stall.xml";
const folder = mkdtempSync(join(tmpdir(), "xpathc-viewer-"));
const browser = await chromium.launch({ executablePath: env.CHROMIUM });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const xpathc = (...all) => execFileSync(env.XPATHC, all, { encoding: "utf8" });
const texts = (page, selector) => page.locator(selector).allTextContents();

/** Opens the page for `query`. Any error in it, or request from it, fails the test. */
async function open(context, query, document, options = {}) {
  const file = join(folder, "page.html");
  xpathc("explain", query, "--html", file, ...(document ? ["--document", document] : []));
  const page = await browser.newPage(options);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(pathToFileURL(file).href);
  return page;
}

async function assertEndsLikeRun(page, query, document) {
  const steps = await page.locator("#document li").count();
  for (let step = 1; step < steps; step++) await page.keyboard.press("ArrowRight");
  assert.equal(await page.textContent("#position"), `${steps - 1} / ${steps - 1}`);
  const shown = (await texts(page, "#answers li")).map((line) => `${line}\n`);
  assert.equal(shown.join(""), xpathc("run", query, document));
  assert.deepEqual(await texts(page, "#waiting li, #stack li"), []);
}

for (const query of [
  "//item[payment]/name",
  "//payment/preceding::name[not(following-sibling::name)]",
  "//item[name = following::name or name[2]]",
  "count(//name/text())",
]) {
  test(`stepping to the end gives the answers of ${query}`, async (context) => {
    await assertEndsLikeRun(await open(context, query, STALL), query, STALL);
  });
}

test("an answer waits under its condition, and stepping back undoes its release", async (context) => {
  const page = await open(context, "//item[payment]/name", STALL);
  await page.locator("#document li", { hasText: "</name>" }).first().click();
  assert.deepEqual(await texts(page, "#stack b"), ["the document", "<stall>", "<item>"]);
  assert.match(await page.textContent("#waiting"), /<name> at 3.*<item>.*payment/);
  await page.click("#next");
  assert.deepEqual(await texts(page, "#answers li"), ["<name>lamp</name>"]);
  await page.click("#back");
  assert.deepEqual(await texts(page, "#answers li"), []);
});

test("markup in the query and the document stays text", async (context) => {
  const markup = "</script><!--<script><img src=x>/* script */";
  const [query, document] = [`//a[. = '${markup}']`, join(folder, "markup.xml")];
  writeFileSync(document, `<script><a><![CDATA[${markup}]]></a></script>`);
  const page = await open(context, query, document);
  assert.equal(await page.textContent("h1"), query);
  assert.ok((await texts(page, "#document li")).includes(markup));
  await assertEndsLikeRun(page, query, document);
  assert.equal(await page.locator("img").count(), 0);
});

test("without a document the page has the stages", async (context) => {
  const page = await open(context, "//price/preceding::name");
  assert.equal(await page.isVisible("#run"), false);
  assert.ok((await texts(page, "#rules dt")).some((rule) => rule.startsWith("rule ")));
  assert.ok((await texts(page, "#forest text")).includes("price"));
  assert.ok((await texts(page, "#machine text")).includes("answer"));
  assert.match(await page.textContent("#rust"), /pub struct Query/);
});

test("it fits a phone, and follows the colour scheme", async (context) => {
  const viewport = { width: 360, height: 740 };
  const page = await open(context, "//item[payment]/name", STALL, { viewport });
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), viewport.width);
  const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
  const light = await background();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await background(), light);
});
