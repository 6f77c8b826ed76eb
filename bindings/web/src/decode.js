// From a .bpz to a CAD file, a mesh or a page.

import { BrepressError, Instance } from "./module.js";

/** @typedef {"original" | "iges" | "step" | "glb" | "stl" | "html"} Format */

/**
 * @typedef {object} Options
 * @property {Format} [format] The default is `original`: the format that was packed. `html` is the page of `view`.
 * @property {number} [tolerance] How far a mesh may be from the surfaces, in mm. The default is 0.02% of the part.
 */

/**
 * @typedef {object} Decoded
 * @property {Uint8Array<ArrayBuffer>} bytes
 * @property {string[]} warnings What a conversion or a mesh mended, and what it left out.
 */

/** @type {Format[]} In the order that the modules count them. */
const KINDS = ["original", "iges", "step", "glb", "stl", "html"];
const LOSSY_CODEC = 2;

/**
 * @param {Options} options
 * @returns {[number, number]}
 */
function numbers({ format = "original", tolerance }) {
  if (!KINDS.includes(format)) throw new BrepressError(`the format must be one of ${KINDS.join(", ")}`);
  if (tolerance !== undefined && !(tolerance > 0)) throw new BrepressError("the tolerance must be above 0");
  return [KINDS.indexOf(format), tolerance ?? 0];
}

/**
 * @param {"lossy" | "convert"} module
 * @param {Uint8Array} input
 * @param {Options} options
 * @returns {Promise<Decoded>}
 */
async function write(module, input, options) {
  const instance = await Instance.of(module);
  const bytes = instance.call(module === "lossy" ? "rebuild" : "convert", input, ...numbers(options));
  return { bytes, warnings: instance.texts("warnings", "\0") };
}

/**
 * A file that came out of an exact pack, in the format that is asked for.
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {Options} options
 * @returns {Promise<Decoded>}
 */
export async function convert(bytes, options) {
  return numbers(options)[0] === 0 ? { bytes, warnings: [] } : write("convert", bytes, options);
}

/**
 * Unpacks a .bpz. IGES and STEP have the bytes that the `brepress` command gives.
 * @param {Uint8Array | ArrayBuffer} pack
 * @param {Options} [options]
 * @returns {Promise<Decoded>}
 */
export async function decode(pack, options = {}) {
  const packed = pack instanceof Uint8Array ? pack : new Uint8Array(pack);
  if (((packed[4] >> 3) & 15) !== LOSSY_CODEC) {
    return convert((await Instance.of("exact")).call("unpack", packed), options);
  }
  const rebuilt = await write("lossy", packed, options);
  return rebuilt.bytes.length > 0 ? rebuilt : write("convert", packed, options);
}
