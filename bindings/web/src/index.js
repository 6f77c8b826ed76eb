export { Archive } from "./archive.js";
export { decode } from "./decode.js";
export { BrepressError } from "./module.js";

/** @typedef {import("./archive.js").Member} Member */
/** @typedef {import("./decode.js").Decoded} Decoded */
/** @typedef {import("./decode.js").Format} Format */
/** @typedef {import("./decode.js").Options} Options */
