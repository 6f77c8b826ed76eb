// The site that the command writes, in headless Chromium. CHROMIUM names the browser, if it is not on the PATH.

import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

import { CATALOGUE, brepress, scratch, serve } from "./support.js";

const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? onPath,
  args: ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"],
});
after(() => browser.close());

const MARKUP = `<img src=x onerror="document.title='run'"> Gehäuse #1 100%?`;

async function open(t, folder, viewport = { width: 1200, height: 760 }) {
  const { url, sent } = await serve(t, folder, { ranges: false });
  const page = await browser.newPage({ viewport });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => /^(data|blob):/.test(request.url()) || request.url().startsWith(url) || faults.push(request.url()));
  t.after(() => assert.deepEqual(faults, []));
  await page.goto(`${url}site/`);
  await page.locator("#parts a").first().waitFor();
  return { page, sent };
}

async function download(page, label) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: label }).click()]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

async function drawn(page) {
  const frame = page.frameLocator("iframe");
  await frame.locator("body[data-ready]:not(.no-view) canvas").waitFor();
  // A blank canvas compresses to almost nothing.
  assert.ok((await frame.locator("canvas").screenshot()).length > 15_000);
}

test("a visitor searches, views a lossy part, and downloads the command's bytes", async (t) => {
  const folder = scratch(t);
  brepress("site", CATALOGUE, "-o", join(folder, "site"), "--tolerance", "0.01mm");
  const { page, sent } = await open(t, folder);
  assert.equal(await page.locator("#count").textContent(), "6 parts");
  await page.waitForFunction(() => [...document.images].every((image) => image.naturalWidth === 160));
  await page.getByRole("searchbox").fill("IGS plate");
  assert.equal(await page.locator("#count").textContent(), "1 of 6 parts");
  await page.locator("#parts a").click();
  await drawn(page);

  const pack = join(folder, "site/parts/mounting-plate.igs.bpz");
  for (const [label, name, modules] of [["Download IGES", "mounting-plate.igs", 1], ["Download STEP", "mounting-plate.step", 2]]) {
    brepress("unpack", pack, "-o", join(folder, name));
    assert.deepEqual(await download(page, label), { name, bytes: readFileSync(join(folder, name)) });
    assert.equal(sent.filter(({ path }) => path.endsWith(".wasm.gz")).length, modules);
  }
});

test("on a phone, an exact part comes back byte for byte, and markup in names stays text", async (t) => {
  const folder = scratch(t);
  const original = readFileSync(join(CATALOGUE, "handle.step"), "latin1").replaceAll("'Handle'", "'<b>bold</b></script>'");
  cpSync(CATALOGUE, join(folder, "parts"), { recursive: true });
  writeFileSync(join(folder, "parts", `${MARKUP}.step`), original, "latin1");
  brepress("site", join(folder, "parts"), "-o", join(folder, "site"), "--title", MARKUP);
  const { page } = await open(t, folder, { width: 375, height: 667 });
  await page.getByRole("searchbox").fill("gehause");
  assert.equal(await page.locator("#parts span").textContent(), "<b>bold</b></script>");
  await page.locator("#parts a").click();
  await page.reload();
  await drawn(page);
  assert.deepEqual([await page.title(), await page.locator("#name").textContent()], [MARKUP, `${MARKUP}.step`]);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  assert.equal((await download(page, "Download STEP")).bytes.toString("latin1"), original);
  await page.getByRole("link", { name: "All parts" }).click();
  await page.getByRole("searchbox").waitFor();
});

test("a damaged pack and a missing decoder are named, and nothing is downloaded", async (t) => {
  const folder = scratch(t);
  brepress("site", CATALOGUE, "-o", join(folder, "site"), "--tolerance", "0.01mm");
  const pack = join(folder, "site/parts/cover.igs.bpz");
  writeFileSync(pack, readFileSync(pack).subarray(0, -1));
  rmSync(join(folder, "site/app/wasm/convert.wasm.gz"));
  const { page } = await open(t, folder);
  page.on("download", () => assert.fail("a file was given"));
  await page.getByRole("link", { name: "cover.igs" }).click();
  await page.getByText("cannot be shown: the .bpz is cut or damaged").waitFor();
  await page.getByRole("link", { name: "handle.step" }).click();
  await page.getByRole("button", { name: "Download IGES" }).click();
  await page.getByText(/handle.igs could not be made: the decoder .* is missing/).waitFor();
});
