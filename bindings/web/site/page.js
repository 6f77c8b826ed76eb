// The chosen part: its 3D view, and its downloads.

import { byId, element, markCurrent, showList, size, urlOf } from "./list.js";

/** @typedef {import("./list.js").Part} Part */

/** @type {Worker[]} Those that are done, with their modules compiled. */
const idle = [];
let viewing = new AbortController();

/**
 * @param {Part} part
 * @param {string} format
 * @param {AbortSignal} [signal] Ends the work, so that a large part does not hold up the next.
 * @returns {Promise<import("../src/decode.js").Decoded>}
 */
function decoded(part, format, signal) {
  const worker = idle.pop() ?? new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  const stop = () => worker.terminate();
  signal?.addEventListener("abort", stop);
  return new Promise((resolve, reject) => {
    worker.onerror = () => reject(new Error("the decoder did not start"));
    worker.onmessage = ({ data }) => {
      signal?.removeEventListener("abort", stop);
      idle.push(worker);
      if (data.decoded) resolve(data.decoded);
      else reject(new Error(data.error));
    };
    worker.postMessage({ url: urlOf(part, "bpz"), format });
  });
}

/** @param {string[]} lines */
const say = (...lines) => byId("notes").replaceChildren(...lines.map((line) => element("li", line)));

/** @param {unknown} error */
const cause = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @param {Part} part
 * @param {HTMLButtonElement} button
 */
async function download(part, button) {
  const format = button.id;
  const stem = part.name.replace(/^.*\//, "").replace(/\.(igs|iges|step|stp|stpz|p21)$/i, "");
  const name = `${stem}.${format === "iges" ? "igs" : "step"}`;
  button.disabled = true;
  try {
    const { bytes, warnings } = await decoded(part, format === part.format ? "original" : format);
    const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    say(...warnings.map((warning) => `${name}: ${warning}`));
  } catch (error) {
    say(`${name} could not be made: ${cause(error)}`);
  } finally {
    button.disabled = false;
  }
}

/** @param {Part | undefined} part */
async function choose(part) {
  viewing.abort();
  viewing = new AbortController();
  document.body.classList.toggle("chosen", part !== undefined);
  markCurrent();
  say();
  byId("stage").replaceChildren(element("p", part ? "Unpacking…" : "Choose a part."));
  if (!part) return;
  byId("name").textContent = part.name;
  const kind = part.lossy ? "Rebuilt within a tolerance" : `The ${part.format.toUpperCase()} file is the original`;
  byId("facts").textContent = `${kind}. ${size(part.unpacked_bytes)} from a pack of ${size(part.packed_bytes)}.`;
  byId("pack").setAttribute("href", urlOf(part, "bpz"));
  for (const button of byId("downloads").querySelectorAll("button")) button.onclick = () => download(part, button);
  try {
    const { bytes } = await decoded(part, "html", viewing.signal);
    const frame = Object.assign(document.createElement("iframe"), { title: "3D view", sandbox: "allow-scripts" });
    // This page names the part, so the view keeps only its warnings.
    frame.srcdoc = new TextDecoder().decode(bytes).replace("<body>", '<body class="embedded">');
    byId("stage").replaceChildren(frame);
  } catch (error) {
    byId("stage").replaceChildren(element("p", `The part cannot be shown: ${cause(error)}`));
  }
}

try {
  const response = await fetch("catalogue.json", { cache: "no-cache" });
  if (!response.ok) throw new Error(`the server answers ${response.status}`);
  /** @type {{ parts: Part[] }} */
  const { parts } = await response.json();
  const byLink = new Map(parts.map((part) => [new URL(`#${encodeURIComponent(part.name)}`, location.href).hash, part]));
  const follow = () => choose(byLink.get(location.hash));
  showList(parts);
  addEventListener("hashchange", follow);
  await follow();
} catch (error) {
  byId("count").textContent = `The catalogue cannot be read: ${cause(error)}`;
}
