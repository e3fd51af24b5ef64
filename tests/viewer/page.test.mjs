// Drives the viewer in a browser, and compares what it shows with what `xpathc run` prints.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { env } from "node:process";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const STALL = "examples/data/stall.xml";
const AUCTIONS = "examples/data/auctions.xml";
const folder = mkdtempSync(join(tmpdir(), "xpathc-viewer-"));
const browser = await chromium.launch({ executablePath: env.CHROMIUM });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const xpathc = (...all) => execFileSync(env.XPATHC, all, { encoding: "utf8" });
const texts = (page, selector) => page.locator(selector).allTextContents();

function written(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const goTo = (page, line) => page.locator("#document li", { hasText: line }).first().click();

/** Opens the page for `query`, which may be a list with flags. Any error in it, or request from it, fails the test. */
async function open(context, query, document, options = {}) {
  const file = join(folder, "page.html");
  xpathc(
    "explain",
    ...[query].flat(),
    "--html",
    file,
    ...(document ? ["--document", document] : []),
  );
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
  const ran = spawnSync(env.XPATHC, ["run", ...[query].flat(), document], { encoding: "utf8" });
  const errors = ran.stderr.match(/^error: .*\n/gm) ?? [];
  assert.equal(shown.join(""), ran.stdout + errors.join(""));
  if (errors.length === 0) assert.deepEqual(await texts(page, "#waiting li, #stack li"), []);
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
  assert.ok((await texts(page, "#document li")).includes(markup.replaceAll("<", "&lt;")));
  await assertEndsLikeRun(page, query, document);
  assert.equal(await page.locator("img").count(), 0);
});

test("a row fills, and leaves when run prints it", async (context) => {
  const query = ["//item", "--field", "name=name"];
  const page = await open(context, query, AUCTIONS);
  await goTo(page, "<item id");
  assert.deepEqual(await texts(page, "#waiting .row p"), ["name: …"]);
  await goTo(page, "</name>");
  assert.deepEqual(await texts(page, "#waiting .row p"), ["name: Brass lamp"]);
  assert.deepEqual(await texts(page, "#document .selected"), ['<item id="i1">']);
  assert.deepEqual(await texts(page, "#answers li"), []);
  await goTo(page, "</item>");
  assert.deepEqual(await texts(page, "#answers li"), ['{"name":"Brass lamp"}']);
  await assertEndsLikeRun(page, query, AUCTIONS);
});

for (const [query, document, line, code] of [
  [["--lang", "xpath3", "//item/xs:integer(price)"], AUCTIONS, "</item>", "FORG0001"],
  [
    ["--lang", "xpath3", "//p[. > 0]"],
    written("p.xml", "<r><p>1</p><p>x</p><p/></r>"),
    "</p>",
    "FORG0001",
  ],
  [["//item", "--field", "all=*"], AUCTIONS, "</item>", "second value"],
]) {
  test(`the error of ${query} comes at its step`, async (context) => {
    const page = await open(context, query, document);
    await assertEndsLikeRun(page, query, document);
    assert.ok((await page.textContent("#answers .error")).includes(code));
    assert.equal(await page.textContent("#document [aria-current]"), line);
    await page.click("#back");
    assert.equal(await page.locator("#answers .error").count(), 0);
  });
}

test("a capture is released as its text", async (context) => {
  const query = ["-f", written("captures.toml", "[captures]\ntotal = '//total'")];
  const document = written("order.xml", "<order><total>150</total></order>");
  const page = await open(context, query, document);
  await assertEndsLikeRun(page, query, document);
  assert.deepEqual(await texts(page, "#answers li"), ["total\t150"]);
});

test("what is dropped is marked, and not released", async (context) => {
  const query = ["//item", "--drop", "//price[. < 50]"];
  const page = await open(context, query, AUCTIONS);
  await goTo(page, "<price>");
  assert.match(await page.textContent("#waiting"), /<price> at \d+is dropped if/);
  await assertEndsLikeRun(page, query, AUCTIONS);
  assert.deepEqual(await texts(page, "#document .dropped"), ["<price>", "<price>"]);
});

test("a query that keeps no rule says why, as explain does", async (context) => {
  const query = "//price[. < 10]/ancestor::item/preceding-sibling::item[1]";
  const page = await open(context, query);
  const reasons = [...xpathc("explain", query).matchAll(/^unused +\w+: (.*)$/gm)];
  assert.deepEqual(await texts(page, "#rules dt"), [
    "query",
    "no trs3",
    "no rare",
    "no separation",
  ]);
  assert.deepEqual(await texts(page, "#rules dd"), [query, ...reasons.map((line) => line[1])]);
});

for (const [query, held, cause] of [
  ["//item[@id = //watch/@item]/name", "the document", "@id = //watch/@item"],
  [
    ["--lang", "xpath3", "//watch", "--field", "n=//item[@id = current()/@item]/name"],
    "the keys",
    "//item",
  ],
]) {
  test(`the join ${query} shows what it holds`, async (context) => {
    const page = await open(context, query, AUCTIONS);
    await goTo(page, "<price>");
    assert.ok((await page.textContent("#waiting .held b")).startsWith(`Held: ${held}`));
    assert.ok((await page.textContent("#waiting .held p")).startsWith(`for ${cause}`));
    assert.ok((await texts(page, "#stack b")).includes("<item>"));
    await assertEndsLikeRun(page, query, AUCTIONS);
  });
}

test("an answer behind an earlier one is shown, and an entity's nodes mark their own lines", async (context) => {
  const xml = "<!DOCTYPE r [<!ENTITY e '<b/><a/><c/>'>]><r>&e;<z/></r>";
  const page = await open(context, "//r[z] | //a", written("entity.xml", xml));
  await goTo(page, "</c>");
  assert.deepEqual(await texts(page, "#document .selected"), ["<a>"]);
  assert.match(await page.textContent("#waiting .answer"), /<a> at 4waits for what comes before/);
});

test("the stack follows its innermost frame", async (context) => {
  const xml = `${"<a>".repeat(40)}<b/>${"</a>".repeat(40)}`;
  const page = await open(context, "//b", written("deep.xml", xml));
  await goTo(page, "<b>");
  const [list, last] = ["#stack", "#stack li:last-child"].map((one) =>
    page.locator(one).boundingBox(),
  );
  assert.ok((await last).y < (await list).y + (await list).height);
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
  await goTo(page, "</name>");
  for (const part of ["#document [aria-current]", "#waiting", "#answers"]) {
    const { y, height } = await page.locator(part).boundingBox();
    assert.ok(y >= 0 && y + height <= viewport.height, part);
  }
  const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
  const light = await background();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await background(), light);
});
