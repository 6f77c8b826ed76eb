// The page around the viewer: its buttons, triad and messages.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const canvas = byId("view");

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

  function start() {
    const viewer = new BrepressViewer(canvas, JSON.parse(byId("scene").textContent));
    viewer.addEventListener("frame", () => {
      say("");
      drawTriad(viewer.camera.axes);
      byId("edges").setAttribute("aria-pressed", viewer.edges);
      document.body.dataset.ready = "true";
    });
    viewer.addEventListener("lost", () => say("The browser stopped the 3D view. Reload if it does not return."));
    byId("tools").addEventListener("click", ({ target, detail }) => {
      if (target.dataset.view) viewer.look(target.dataset.view);
      if (target.id === "fit") viewer.fit();
      if (target.id === "edges") viewer.edges = !viewer.edges;
      // The keys work on after a click, but one who came by Tab keeps their place.
      if (detail > 0) canvas.focus();
    });
    canvas.focus({ preventScroll: true });
    window.viewer = viewer;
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
