// Decodes off the page's thread.

import { decode } from "../src/decode.js";

addEventListener("message", async ({ data: { url, format } }) => {
  try {
    const response = await fetch(url, { cache: "no-cache" });
    if (!response.ok) throw new Error(`the server answers ${response.status}`);
    const decoded = await decode(await response.arrayBuffer(), { format });
    postMessage({ decoded }, { transfer: [decoded.bytes.buffer] });
  } catch (error) {
    postMessage({ error: error instanceof Error ? error.message : String(error) });
  }
});
