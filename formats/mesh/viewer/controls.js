// Mouse, touch and keyboard, turned into calls of a Viewer.

const RADIANS_PER_PIXEL = 0.008;
const KEY_PIXELS = 24;
const KEY_ZOOM = 1.25;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
// By WheelEvent.deltaMode: pixels, lines, pages.
const WHEEL_PIXELS = [1, 33, 400];

function attachControls(viewer, canvas, signal) {
  const pointers = new Map();
  let pivot = [0, 0, 0];
  const on = (type, listener) => canvas.addEventListener(type, listener, { signal, passive: false });
  const orbit = (x, y, about) => viewer.orbit(-x * RADIANS_PER_PIXEL, -y * RADIANS_PER_PIXEL, about);

  function offset(event) {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, box.top + box.height / 2 - event.clientY];
  }

  function pinch(from, to, other) {
    const span = (point) => Math.max(Math.hypot(point[0] - other[0], point[1] - other[1]), 1);
    viewer.pan((to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
    viewer.zoom(span(to) / span(from), [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2]);
  }

  on("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, offset(event));
    pivot = null;
  });
  on("pointermove", (event) => {
    const from = pointers.get(event.pointerId);
    if (!from) return;
    const to = offset(event);
    const [x, y] = [to[0] - from[0], to[1] - from[1]];
    pointers.set(event.pointerId, to);
    if (pointers.size === 2) {
      pinch(from, to, [...pointers.values()].find((point) => point !== to));
      pivot = null;
    } else if (pointers.size === 1 && event.buttons === 1 && !event.shiftKey && !event.ctrlKey) {
      orbit(x, y, (pivot ??= viewer.pivotAt(from)));
    } else if (pointers.size === 1) {
      viewer.pan(x, y);
      pivot = null;
    }
  });
  for (const type of ["pointerup", "pointercancel"]) on(type, (event) => pointers.delete(event.pointerId));
  // The middle button would start the browser's own scrolling.
  on("mousedown", (event) => event.button === 1 && event.preventDefault());
  on("contextmenu", (event) => event.preventDefault());
  on("dblclick", () => viewer.fit());
  on("wheel", (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps of the wheel, with Ctrl.
    const pixels = event.deltaY * WHEEL_PIXELS[event.deltaMode] * (event.ctrlKey ? 5 : 1);
    viewer.zoom(Math.exp(-0.002 * clamp(pixels, -250, 250)), offset(event));
  });

  const commands = {
    "+": () => viewer.zoom(KEY_ZOOM),
    "=": () => viewer.zoom(KEY_ZOOM),
    "-": () => viewer.zoom(1 / KEY_ZOOM),
    f: () => viewer.fit(),
    e: () => (viewer.edges = !viewer.edges),
    ...Object.fromEntries(Object.keys(VIEWS).map((view, i) => [i + 1, () => viewer.look(view)])),
  };
  on("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = ARROWS[event.key]?.map((x) => x * KEY_PIXELS);
    const command = commands[event.key.toLowerCase()];
    if (step && event.shiftKey) viewer.pan(...step);
    else if (step) orbit(...step, viewer.pivotAt([0, 0]));
    else if (command) command();
    else return;
    event.preventDefault();
  });
}
