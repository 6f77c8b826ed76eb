// A scene on a canvas, with its controls. It touches nothing else on the page.
//
// CSS must give the canvas its size. Its background shows through, and its `color` is that of free curves.
// The constructor throws an Error, worded for the user, if there is nothing to show or no WebGL 2.
// Events: "frame" after each drawing, and "lost" when the browser takes the graphics context away.

// More costs memory and time, and is not seen.
const MAX_PIXEL_RATIO = 2;

class Viewer extends EventTarget {
  #canvas;
  #data;
  #buffer;
  #renderer;
  #edges = true;
  #fitted = true; // Until the user moves the camera, a resize fits again.
  #fitScale = 1;
  #request = 0;
  #drawnSize = [0, 0];
  #listening = new AbortController();
  #resizes = new ResizeObserver(() => this.#resized());

  constructor(canvas, data) {
    super();
    if (data.shapes.length === 0) throw new Error("There is nothing to show: no faces, curves or points.");
    const gl = canvas.getContext("webgl2");
    if (!gl) throw new Error("The 3D view needs WebGL 2, which this browser lacks or has turned off.");
    this.#canvas = canvas;
    this.#data = data;
    this.#buffer = decodeBase64(data.buffer);
    this.#renderer = new Renderer(gl, data, this.#buffer);
    this.camera = new Camera(data.radius || 1);

    const { signal } = this.#listening;
    canvas.tabIndex = 0;
    canvas.style.touchAction = "none";
    attachControls(this, canvas, signal);
    canvas.addEventListener("webglcontextlost", (event) => {
      event.preventDefault(); // Asks for it back.
      this.dispatchEvent(new Event("lost"));
    }, { signal });
    canvas.addEventListener("webglcontextrestored", () => {
      this.#renderer = new Renderer(gl, data, this.#buffer);
      this.redraw();
    }, { signal });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw(), { signal });
    this.#watchPixelRatio();
    this.#resizes.observe(canvas);
    this.fit();
  }

  get edges() {
    return this.#edges;
  }

  set edges(shown) {
    this.#edges = shown;
    this.redraw();
  }

  // "iso", "front", "top" or "right".
  look(view) {
    this.camera.look(view);
    this.fit();
  }

  fit() {
    this.camera.fit(this.#boxes(), this.#canvas.clientWidth || 1, this.#canvas.clientHeight || 1);
    this.#fitScale = this.camera.scale;
    this.#fitted = true;
    this.redraw();
  }

  // Frames a ball, in the scene's own coordinates, with some of the part round it. `from` points at the eye.
  show(point, radius, from) {
    const { camera } = this;
    if (from?.some((x) => x !== 0)) camera.lookFrom(from);
    this.fit();
    const pixels = Math.min(this.#canvas.clientWidth, this.#canvas.clientHeight);
    if (radius > 0) camera.zoom(Math.max(pixels / (5 * radius * camera.scale), 0.9), [0, 0]);
    camera.target = this.#centred(point);
    this.#moved();
  }

  // The offset of a point of the scene from the canvas's centre, in CSS pixels, y up.
  project(point) {
    const { axes, target, scale } = this.camera;
    const offset = this.#centred(point).map((x, i) => x - target[i]);
    return [dot(offset, axes[0]) * scale, dot(offset, axes[1]) * scale];
  }

  // Takes the view of another viewer, whose scene has the same coordinates.
  follow(other) {
    const { azimuth, elevation, scale, target } = other.camera;
    const point = target.map((x, i) => x + other.#data.centre[i]);
    Object.assign(this.camera, { azimuth, elevation, scale, target: this.#centred(point) });
    this.#edges = other.edges;
    this.#moved();
  }

  orbit(azimuth, elevation, pivot = [0, 0, 0]) {
    this.camera.orbit(azimuth, elevation, pivot);
    this.#moved();
  }

  pan(x, y) {
    this.camera.move([-x, -y, 0]);
    this.#moved();
  }

  zoom(factor, about = [0, 0]) {
    this.camera.zoom(factor, about);
    this.#moved();
  }

  // What to orbit about. Close up it is the face at `offset`, which would otherwise swing out of sight.
  pivotAt(offset) {
    if (this.camera.scale < 1.5 * this.#fitScale) return [0, 0, 0];
    const depth = this.#renderer.depthAt(this.camera, this.#ratio(), offset);
    return depth === null ? [0, 0, 0] : [...offset, depth];
  }

  redraw() {
    this.#request ||= requestAnimationFrame(() => {
      this.#request = 0;
      this.#draw();
    });
  }

  // Frees the graphics context, of which a page may hold only a few. Another scene needs a new canvas.
  dispose() {
    this.#listening.abort();
    this.#resizes.disconnect();
    cancelAnimationFrame(this.#request);
    this.#renderer.gl.getExtension("WEBGL_lose_context")?.loseContext();
  }

  #centred(point) {
    return point.map((x, i) => x - this.#data.centre[i]);
  }

  #moved() {
    this.#fitted = false;
    this.redraw();
  }

  #resized() {
    // The observer also calls once at the start, and a large scene should not be drawn twice.
    const [width, height] = this.#drawnSize;
    if (width === this.#canvas.clientWidth && height === this.#canvas.clientHeight) return;
    if (this.#fitted) this.fit();
    else this.redraw();
  }

  #watchPixelRatio() {
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", () => {
      this.#watchPixelRatio();
      this.redraw();
    }, { once: true, signal: this.#listening.signal });
  }

  #ratio() {
    return this.#renderer.gl.drawingBufferWidth / this.#canvas.clientWidth;
  }

  #draw() {
    const canvas = this.#canvas;
    const ratio = Math.min(devicePixelRatio, MAX_PIXEL_RATIO);
    this.#drawnSize = [canvas.clientWidth, canvas.clientHeight];
    const [width, height] = this.#drawnSize.map((x) => Math.round(x * ratio));
    if (!width || !height || this.#renderer.gl.isContextLost()) return;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const ink = getComputedStyle(canvas).color.match(/[\d.]+/g).slice(0, 3).map((x) => x / 255);
    this.#renderer.draw(this.camera, { ratio: this.#ratio(), edges: this.#edges, ink });
    this.dispatchEvent(new Event("frame"));
  }

  *#boxes() {
    for (const { instances, instanceCount, halfSize } of this.#data.shapes) {
      const rows = new Float32Array(this.#buffer, instances, instanceCount * INSTANCE_FLOATS);
      for (let at = 0; at < rows.length; at += INSTANCE_FLOATS) {
        const column = (i) => [rows[at + i], rows[at + 4 + i], rows[at + 8 + i]];
        yield { centre: column(3), sides: halfSize.map((half, i) => column(i).map((x) => x * half)) };
      }
    }
  }
}

function decodeBase64(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes.buffer;
}
