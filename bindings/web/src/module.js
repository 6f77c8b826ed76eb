// The WebAssembly modules. Each is fetched and compiled once, when a pack first needs it.

/** @typedef {"exact" | "lossy" | "convert"} Name */

/** A pack is damaged, a part cannot be written as asked, or a download failed. */
export class BrepressError extends Error {
  /** @override */
  name = "BrepressError";
}

// Spelled out, so that bundlers find them.
const URLS = {
  exact: new URL("../wasm/exact.wasm.gz", import.meta.url),
  lossy: new URL("../wasm/lossy.wasm.gz", import.meta.url),
  convert: new URL("../wasm/convert.wasm.gz", import.meta.url),
};

/** @type {Map<Name, Promise<WebAssembly.Module>>} */
const compiled = new Map();

/**
 * @param {URL} url
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
async function download(url) {
  if (url.protocol === "file:") {
    const name = "node:fs/promises"; // Not a literal, which a bundler would try to follow.
    return (await import(/* webpackIgnore: true */ /* @vite-ignore */ name)).readFile(url);
  }
  const response = await fetch(url);
  if (!response.ok) throw new BrepressError(`the decoder ${url} is missing: the server answers ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

/** @param {Name} name */
async function compile(name) {
  if (typeof WebAssembly !== "object") throw new BrepressError("the decoder needs WebAssembly, which is turned off");
  const bytes = await download(URLS[name]);
  // Some servers send a .gz as an encoding, and then it comes unpacked.
  if (bytes[0] !== 0x1f) return WebAssembly.compile(bytes);
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(unpacked).arrayBuffer());
}

/** A module with a memory of its own, which is freed with it. */
export class Instance {
  /** @type {Record<string, (...numbers: number[]) => number>} */
  #exports;
  #memory;

  /** @param {WebAssembly.Instance} instance */
  constructor({ exports }) {
    this.#exports = /** @type {Record<string, () => number>} */ (exports);
    this.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
  }

  /** @param {Name} name */
  static async of(name) {
    const module = compiled.get(name) ?? compile(name);
    compiled.set(name, module);
    module.catch(() => compiled.delete(name));
    return new Instance(await WebAssembly.instantiate(await module));
  }

  /**
   * @param {string} name
   * @param {Uint8Array} input
   * @param {number[]} numbers
   * @returns {Uint8Array<ArrayBuffer>}
   */
  call(name, input = new Uint8Array(), ...numbers) {
    const { reserve, address, length, [name]: work } = this.#exports;
    let status;
    try {
      const start = reserve(input.length) >>> 0;
      new Uint8Array(this.#memory.buffer).set(input, start);
      status = work(...numbers);
    } catch (cause) {
      throw new BrepressError("the decoder stopped, perhaps for lack of memory: try `brepress unpack`", { cause });
    }
    const output = new Uint8Array(this.#memory.buffer, address() >>> 0, length() >>> 0).slice();
    if (status !== 0) throw new BrepressError(new TextDecoder().decode(output));
    return output;
  }

  /**
   * The answer of a call, as texts that each have `end` after them.
   * @param {string} name
   * @param {string} end
   * @param {number[]} numbers
   */
  texts(name, end, ...numbers) {
    return new TextDecoder().decode(this.call(name, undefined, ...numbers)).split(end).slice(0, -1);
  }
}
