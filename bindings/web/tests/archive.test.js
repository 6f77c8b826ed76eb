import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { CATALOGUE, ROOT, brepress, scratch, serve, web } from "./support.js";

const FROZEN = join(ROOT, "fixtures/frozen/exact");

test("one member comes by range requests, without the other blocks", async (t) => {
  const { url, sent } = await serve(t, FROZEN);
  const archive = await web.Archive.open(`${url}catalogue.bpz`);
  assert.equal(archive.members.length, 6);
  const { bytes } = await archive.decode("cover.igs");
  assert.ok(readFileSync(join(CATALOGUE, "cover.igs")).equals(bytes));
  const fetched = sent.reduce((sum, { length }) => sum + length, 0);
  assert.ok(fetched < statSync(join(FROZEN, "catalogue.bpz")).size / 2, `${fetched} bytes`);
  await assert.rejects(archive.decode("lid.igs"), /holds no lid.igs/);
});

test("every member is the command's, asked for at once, from a server with or without ranges", async (t) => {
  const folder = scratch(t);
  brepress("pack", CATALOGUE, "--archive", "--tolerance", "0.01", "-o", join(folder, "lossy.bpz"));
  for (const [place, name, ranges] of [[FROZEN, "catalogue.bpz", true], [FROZEN, "mixed.bpz", false], [folder, "lossy.bpz", true]]) {
    const archive = await web.Archive.open((await serve(t, place, { ranges })).url + name);
    const decoded = await Promise.all(archive.members.map((member) => archive.decode(member.name)));
    archive.members.forEach((member, at) => {
      const native = brepress("unpack", join(place, name), "--only", member.name, "-o", "-");
      assert.ok(native.equals(decoded[at].bytes), member.name);
    });
  }
});

test("a damaged block costs only its members, and a cut archive is refused", async () => {
  const bytes = readFileSync(join(FROZEN, "catalogue.bpz"));
  await assert.rejects(web.Archive.open(new Blob([bytes.subarray(0, -20)])), /cut off or damaged/);
  bytes[40] ^= 1;
  const archive = await web.Archive.open(new Blob([bytes]));
  await assert.rejects(archive.decode(archive.members[0].name), /damaged/);
  assert.equal((await archive.decode(archive.members[5].name)).bytes.length, archive.members[5].bytes);
});
