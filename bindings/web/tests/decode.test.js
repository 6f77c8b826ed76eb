import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { CATALOGUE, ROOT, brepress, scratch, web } from "./support.js";

const CORPUS = join(ROOT, "../shared/corpus");
const ARCHIVE_TAG = 0x19;

const packsIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".bpz")).map((name) => join(folder, name));

const isLossy = (pack) => ((readFileSync(pack)[4] >> 3) & 15) === 2;

// What the command refuses, the package must refuse.
async function agree(pack, format, ...command) {
  const decoded = web.decode(readFileSync(pack), { format });
  let native;
  try {
    const output = brepress(...command);
    native = command.at(-1) === "-" ? output : readFileSync(command.at(-1));
  } catch {
    return assert.rejects(decoded, web.BrepressError, `${pack} as ${format}`);
  }
  assert.ok(native.equals((await decoded).bytes), `${pack} as ${format}`);
}

async function agreeOnEveryFormat(pack, folder) {
  await agree(pack, "original", "unpack", pack, "-o", "-");
  if (!isLossy(pack)) return;
  await agree(pack, "step", "unpack", pack, "-o", join(folder, "native.step"));
  await agree(pack, "iges", "unpack", pack, "-o", join(folder, "native.igs"));
}

test("every frozen pack gives the bytes that the command gives", async (t) => {
  const packs = packsIn(join(ROOT, "fixtures/frozen")).filter((pack) => readFileSync(pack)[4] !== ARCHIVE_TAG);
  assert.ok(packs.length >= 26);
  const folder = scratch(t);
  for (const pack of packs) await agreeOnEveryFormat(pack, folder);
});

test("so do real parts, packed both ways", { skip: !existsSync(CORPUS) && "there is no corpus" }, async (t) => {
  const rows = readFileSync(join(CORPUS, "manifest.jsonl"), "utf8").trim().split("\n").map((line) => JSON.parse(line));
  const small = rows.filter((row) => ["iges", "step"].includes(row.kind) && row.bytes < 400_000);
  const [folder, every] = [scratch(t), Number(process.env.BREPRESS_SAMPLE_EVERY ?? 8)];
  for (const [at, { file }] of small.filter((_, at) => at % every === 0).entries()) {
    for (const options of [[], ["--tolerance", "0.01mm", "--drop-extras"]]) {
      const pack = join(folder, `${at}-${options.length}-${file.replaceAll("/", "-")}.bpz`);
      brepress("pack", join(CORPUS, file), "-o", pack, ...options);
      await agreeOnEveryFormat(pack, folder);
    }
  }
});

test("an exact pack converts and meshes as the command does", async () => {
  for (const [name, other] of [["cover.igs.bpz", "step"], ["idler.step.bpz", "iges"]]) {
    const pack = join(ROOT, "fixtures/frozen/exact", name);
    for (const format of [other, "glb", "stl"]) await agree(pack, format, "convert", pack, "--to", format, "-o", "-");
    await agree(pack, "html", "view", pack, "-o", "-");
  }
});

test("a lossy pack's mesh follows the tolerance", async () => {
  const pack = readFileSync(join(ROOT, "fixtures/frozen/lossy/handle.bpz"));
  const triangles = async (tolerance) => ((await web.decode(pack, { format: "stl", tolerance })).bytes.length - 84) / 50;
  const native = JSON.parse(brepress("convert", join(CATALOGUE, "handle.step"), "-o", "/dev/null", "--to", "stl", "--tolerance", "0.01", "--json"));
  assert.ok(Math.abs((await triangles(0.01)) / native.triangles - 1) < 0.3);
  assert.ok((await triangles(0.001)) > 3 * (await triangles(0.1)));
});

test("a stamp comes through", async (t) => {
  const folder = scratch(t);
  const [key, stamped, pack] = ["key", "stamped.igs", "a.bpz"].map((name) => join(folder, name));
  brepress("keygen", "-o", key);
  brepress("stamp", join(CATALOGUE, "cover.igs"), "-o", stamped, "--key", key, "--message", "R-1");
  brepress("pack", stamped, "-o", pack, "--tolerance", "0.01", "--key", key);
  assert.ok(isLossy(pack));
  await agree(pack, "original", "unpack", pack, "-o", "-");
});

test("damage and wrong options are refused with the cause", async () => {
  for (const name of ["exact/cover.igs.bpz", "lossy/cover.bpz"]) {
    const pack = readFileSync(join(ROOT, "fixtures/frozen", name));
    await assert.rejects(web.decode(pack.subarray(0, -3)), /checksum/);
    await assert.rejects(web.decode(pack, { format: "dwg" }), /one of original/);
    await assert.rejects(web.decode(pack, { format: "stl", tolerance: 1e-12 }), /finer than the limit/);
  }
  await assert.rejects(web.decode(new Uint8Array()), /not a .bpz/);
});
