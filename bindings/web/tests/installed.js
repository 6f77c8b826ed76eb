// A user's program. It is type-checked and run against the installed tarball.

import { decode } from "brepress";

// fixtures/frozen/lossy/handle.bpz
const pack = await fetch("data:;base64,iUJQWhFUiekXzbQOySZ+wI0hobb0few844jwfSI8NGm+UsUzrZi2zsmTMS0d/Qsw99Me6fTS1AmnOYYl5r/orrhVDOEXoRyhseEff6lgMTQcFb0TXjmkK8pU40N2wxxX88Gw");

/** @type {import("brepress").Decoded} */
const { bytes } = await decode(await pack.arrayBuffer(), { format: "step" });
if (!new TextDecoder().decode(bytes).includes("MANIFOLD_SOLID_BREP")) throw new Error("no solid came out");

// @ts-expect-error The types must know the formats.
await decode(bytes, { format: "dwg" }).catch(() => {});
