// The searchable list. A catalogue's text only ever goes into `textContent`.

/**
 * A row of catalogue.json.
 * @typedef {object} Part
 * @property {string} name
 * @property {string} product
 * @property {string} format
 * @property {number} faces
 * @property {number} unpacked_bytes
 * @property {number} packed_bytes
 * @property {boolean} lossy
 * @property {boolean} picture
 */

const ROWS_AT_ONCE = 60;

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {Part} part
 * @param {string} ending
 */
export const urlOf = (part, ending) =>
  new URL(`parts/${part.name.split("/").map(encodeURIComponent).join("/")}.${ending}`, document.baseURI).href;

/** @param {number} bytes */
export function size(bytes) {
  const step = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 3);
  return `${Number((bytes / 1000 ** step).toPrecision(3))}\u00a0${["B", "kB", "MB", "GB"][step]}`;
}

/**
 * @param {string} tag
 * @param {string} textContent
 */
export const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });

/** @param {string} text */
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** @param {Part} part */
function row(part) {
  const link = Object.assign(element("a", ""), { href: `#${encodeURIComponent(part.name)}` });
  const picture = part.picture ? Object.assign(new Image(), { loading: "lazy", alt: "", src: urlOf(part, "png") }) : null;
  const words = element("div", "");
  const sizes = `${part.format.toUpperCase()}, ${size(part.unpacked_bytes)}; packed ${size(part.packed_bytes)}`;
  words.append(element("b", part.name), element("span", part.product), element("small", sizes));
  link.append(picture ?? element("i", ""), words);
  const item = element("li", "");
  item.append(link);
  return item;
}

export function markCurrent() {
  for (const link of byId("parts").querySelectorAll("a")) link.ariaCurrent = String(link.hash === location.hash);
}

/** @param {Part[]} parts */
export function showList(parts) {
  const texts = parts.map((part) => folded(`${part.name} ${part.product}`));
  const search = /** @type {HTMLInputElement} */ (byId("search"));
  let found = parts;

  function showMore() {
    const shown = byId("parts").childElementCount;
    byId("parts").append(...found.slice(shown, shown + ROWS_AT_ONCE).map(row));
    byId("more").hidden = shown + ROWS_AT_ONCE >= found.length;
    markCurrent();
  }

  function filter() {
    const words = folded(search.value).split(/\s+/);
    found = parts.filter((_, at) => words.every((word) => texts[at].includes(word)));
    const all = `${parts.length} ${parts.length === 1 ? "part" : "parts"}`;
    byId("count").textContent = found.length === parts.length ? all : `${found.length} of ${all}`;
    byId("parts").replaceChildren();
    showMore();
  }

  search.addEventListener("input", filter);
  byId("more").addEventListener("click", showMore);
  new IntersectionObserver(([{ isIntersecting }]) => isIntersecting && showMore()).observe(byId("more"));
  filter();
}
