// The native command, scratch folders, and a static server on loopback.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const CATALOGUE = join(ROOT, "fixtures/catalogue");
const BINARY = process.env.BREPRESS ?? join(ROOT, "target/release/brepress");

// An installed package may be tested in place of the source.
export const web = await import(process.env.BREPRESS_PACKAGE ?? "../src/index.js");

export const brepress = (...words) => execFileSync(BINARY, words, { maxBuffer: 1 << 30, stdio: "pipe" });

export function scratch(test) {
  const folder = mkdtempSync(join(tmpdir(), "brepress-"));
  test.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

// `sent` lists each answer's path and length.
export async function serve(test, folder, { ranges = true } = {}) {
  const sent = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(new URL(request.url, "http://localhost").pathname).replace(/\/$/, "/index.html");
    if (!existsSync(join(folder, path))) return response.writeHead(404).end();
    const whole = readFileSync(join(folder, path));
    const [, start, last] = (ranges && request.headers.range?.match(/(\d+)-(\d+)/)?.map(Number)) || [];
    const bytes = start === undefined ? whole : whole.subarray(start, last + 1);
    response.setHeader("Content-Type", TYPES[extname(path)] ?? "application/octet-stream");
    if (start !== undefined) response.writeHead(206, { "Content-Range": `bytes ${start}-${last}/${whole.length}` });
    sent.push({ path, length: bytes.length });
    response.end(bytes);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  test.after(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/`, sent };
}
