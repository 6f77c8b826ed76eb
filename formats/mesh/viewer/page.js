// The page around the viewer: its buttons, pins, triad and messages.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const numbers = (text) => text?.split(" ").map(Number);
  // For each scene that has been shown, its canvas and its viewer.
  const stages = [];
  let current;

  function say(message) {
    byId("message").textContent = message;
    byId("message").hidden = !message;
  }

  function drawTriad([right, up, toEye]) {
    ["x", "y", "z"].forEach((name, i) => {
      const axis = byId(`axis-${name}`);
      const [line, label] = axis.children;
      line.setAttribute("d", `M0 0L${26 * right[i]} ${-26 * up[i]}`);
      label.setAttribute("transform", `translate(${35 * right[i]} ${-35 * up[i]})`);
      axis.style.opacity = Math.abs(toEye[i]) > 0.98 ? 0 : 1;
    });
  }

  const pins = all("[data-place][data-pin]").map((button) => {
    const pin = byId("pins").appendChild(document.createElement("span"));
    pin.textContent = button.dataset.pin;
    pin.addEventListener("click", () => {
      button.scrollIntoView({ block: "nearest" });
      button.click();
    });
    return { pin, button, point: numbers(button.dataset.place).slice(0, 3) };
  });

  function stage(index) {
    const canvas = byId("view").appendChild(document.createElement("canvas"));
    const attributes = { role: "application", "aria-label": "3D view", "aria-describedby": "help" };
    for (const [name, value] of Object.entries(attributes)) canvas.setAttribute(name, value);
    const viewer = new BrepressViewer(canvas, JSON.parse(all("script.scene")[index].textContent));
    viewer.addEventListener("frame", () => {
      say("");
      drawTriad(viewer.camera.axes);
      for (const { pin, point } of pins) {
        const [x, y] = viewer.project(point);
        pin.style.transform = `translate(${x}px, ${-y}px)`;
      }
      byId("edges").setAttribute("aria-pressed", viewer.edges);
      document.body.dataset.ready = "true";
    });
    viewer.addEventListener("lost", () => say("The browser stopped the 3D view. Reload if it does not return."));
    return { canvas, viewer };
  }

  function choose(index) {
    const last = current;
    current = stages[index] ??= stage(index);
    stages.forEach(({ canvas }) => (canvas.hidden = canvas !== current.canvas));
    if (last) current.viewer.follow(last.viewer);
    all("#scenes button").forEach((button, i) => button.setAttribute("aria-pressed", i === index));
    window.viewer = current.viewer;
  }

  function press({ target, detail }) {
    const button = target.closest("button");
    if (!button) return;
    const { scene, view, place, from } = button.dataset;
    if (scene in all("script.scene")) choose(Number(scene));
    const { canvas, viewer } = current;
    if (view) viewer.look(view);
    if (button.id === "fit") viewer.fit();
    if (button.id === "edges") viewer.edges = !viewer.edges;
    if (place) {
      viewer.show(numbers(place).slice(0, 3), numbers(place)[3], numbers(from));
      all("[data-place]").forEach((other) => other.setAttribute("aria-current", other === button));
      pins.forEach((entry) => entry.pin.classList.toggle("current", entry.button === button));
    }
    // The keys work on after a click, but one who came by Tab keeps their place.
    if (detail > 0) canvas.focus({ preventScroll: true });
  }

  function start() {
    if (all("script.scene").length === 0) throw new Error("There is nothing to show.");
    choose(0);
    document.body.addEventListener("click", press);
    current.canvas.focus({ preventScroll: true });
  }

  if (matchMedia("(max-width: 700px)").matches) byId("facts")?.removeAttribute("open");
  try {
    start();
  } catch (error) {
    say(error.message);
    document.body.classList.add("no-view");
    document.body.dataset.ready = "true";
  }
})();
