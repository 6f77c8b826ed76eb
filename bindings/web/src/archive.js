// One member of an archive, by range requests.

import { convert, decode } from "./decode.js";
import { BrepressError, Instance } from "./module.js";

/**
 * @typedef {object} Member
 * @property {string} name
 * @property {"exact" | "lossy"} mode
 * @property {number} bytes Of an exact member's file, or of a lossy one's pack.
 */

/**
 * Bytes that can be read at any place. A Blob is one.
 * @typedef {object} Source
 * @property {number} size
 * @property {(start: number, end: number) => { arrayBuffer(): Promise<ArrayBuffer> }} slice
 */

// The start, the end and the index. More would be a search through a damaged archive.
const MOST_ROUNDS = 4;

/**
 * @param {string | URL} url
 * @param {RequestInit} init
 * @returns {Promise<Source>}
 */
async function remote(url, init) {
  /**
   * @param {number} start
   * @param {number} end
   */
  async function request(start, end) {
    const headers = new Headers(init.headers);
    headers.set("Range", `bytes=${start}-${end - 1}`);
    const response = await fetch(url, { ...init, headers });
    if (!response.ok) throw new BrepressError(`${url}: the server answers ${response.status}`);
    return response;
  }
  const first = await request(0, 1);
  const [body, range] = [await first.blob(), first.headers.get("Content-Range")];
  // A server that knows no ranges has sent it all.
  if (first.status !== 206) return body;
  const size = Number(range?.split("/")[1]);
  if (!(size > 0)) throw new BrepressError(`${url}: the server gives no size: it must expose Content-Range`);
  const slice = (/** @type {number} */ start, /** @type {number} */ end) => ({
    async arrayBuffer() {
      const response = await request(start, end);
      const [bytes, tag] = [await response.arrayBuffer(), response.headers.get("ETag")];
      const isSame = tag === first.headers.get("ETag") && response.headers.get("Content-Range")?.endsWith(`/${size}`);
      if (!isSame || bytes.byteLength !== end - start) throw new BrepressError(`${url} has changed: open it again`);
      return bytes;
    },
  });
  return { size, slice };
}

export class Archive {
  #source;
  #instance;
  /** @type {Promise<unknown>} The instance holds the ranges of one call at a time. */
  #turn = Promise.resolve();
  /** @type {Member[]} */
  members = [];

  /**
   * @private
   * @param {Source} source
   * @param {Instance} instance
   */
  constructor(source, instance) {
    this.#source = source;
    this.#instance = instance;
  }

  /**
   * Reads the index, and no member.
   * @param {string | URL | Source} place
   * @param {RequestInit} [init] For each request to a URL.
   */
  static async open(place, init = {}) {
    const source = typeof place === "string" || place instanceof URL ? await remote(place, init) : place;
    const instance = await Instance.of("exact");
    const archive = new Archive(source, instance);
    archive.members = (await archive.#supplied(() => instance.texts("open_archive", "\n", source.size))).map((line) => {
      const [mode, bytes, ...name] = line.split(" ");
      return { name: name.join(" "), mode: mode === "lossy" ? mode : "exact", bytes: Number(bytes) };
    });
    return archive;
  }

  /**
   * Fetches the blocks of one member, and unpacks it.
   * @param {string} name
   * @param {import("./decode.js").Options} [options]
   * @returns {Promise<import("./decode.js").Decoded>}
   */
  async decode(name, options = {}) {
    const member = this.members.find((member) => member.name === name);
    if (!member) throw new BrepressError(`the archive holds no ${name}`);
    const read = () => this.#supplied(() => this.#instance.call("read_member", new TextEncoder().encode(name)));
    const bytes = this.#turn.then(read, read);
    this.#turn = bytes;
    return (member.mode === "lossy" ? decode : convert)(await bytes, options);
  }

  /**
   * Calls `work` until it has every range that it asks for.
   * @template T
   * @param {() => T} work
   * @returns {Promise<T>}
   */
  async #supplied(work) {
    try {
      for (let round = 0; round < MOST_ROUNDS; round++) {
        try {
          return work();
        } catch (error) {
          const ranges = this.#instance.texts("wanted", "\n").map((line) => line.split(" ").map(Number));
          if (ranges.length === 0) throw error;
          for (const [start, end] of ranges) {
            this.#instance.call("supply", new Uint8Array(await this.#source.slice(start, end).arrayBuffer()), start);
          }
        }
      }
      throw new BrepressError("the archive's index is cut off or damaged: `brepress unpack` recovers what is whole");
    } finally {
      this.#instance.call("forget");
    }
  }
}
