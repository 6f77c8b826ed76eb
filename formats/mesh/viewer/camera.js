// An orthographic camera on a turntable, Z up. Screen offsets are CSS pixels from the centre, y up.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

// Azimuth from the front and elevation, in radians.
const VIEWS = {
  iso: [Math.PI / 4, Math.atan(Math.SQRT1_2)],
  front: [0, 0],
  top: [0, Math.PI / 2],
  right: [Math.PI / 2, 0],
};
// The scene's radius on screen. Past the largest, single precision shows.
const RADIUS_PIXELS = { least: 10, most: 2e6 };
const FIT_SHARE = 0.86;

class Camera {
  constructor(radius) {
    this.radius = radius;
    this.target = [0, 0, 0];
    this.scale = 1; // Pixels in a millimetre.
    this.look("iso");
  }

  look(view) {
    [this.azimuth, this.elevation] = VIEWS[view];
  }

  // From near a direction: a little aside and above, since a view straight down an axis shows no depth.
  lookFrom([x, y, z]) {
    const level = Math.hypot(x, y);
    this.azimuth = (level > 0.05 * Math.abs(z) ? Math.atan2(x, -y) : 0) + 0.45;
    this.elevation = clamp(Math.atan2(z, level) + (Math.abs(z) < level ? 0.3 : 0), -1.05, 1.05);
  }

  // Right, up, and towards the eye.
  get axes() {
    const [sa, ca] = [Math.sin(this.azimuth), Math.cos(this.azimuth)];
    const [se, ce] = [Math.sin(this.elevation), Math.cos(this.elevation)];
    return [[ca, sa, 0], [-sa * se, ca * se, ce], [sa * ce, -ca * ce, se]];
  }

  // Moves the target along the camera's axes, in pixels.
  move(offset) {
    const axes = this.axes;
    this.target = this.target.map((x, i) => x + dot(offset, axes.map((axis) => axis[i])) / this.scale);
  }

  // `pivot` is an offset from the target, in pixels, that keeps its place on screen.
  orbit(azimuth, elevation, pivot) {
    this.move(pivot);
    this.azimuth += azimuth;
    this.elevation = clamp(this.elevation + elevation, -Math.PI / 2, Math.PI / 2);
    this.move(pivot.map((x) => -x));
  }

  zoom(factor, [x, y]) {
    this.move([x, y, 0]);
    this.scale = clamp(this.scale * factor, RADIUS_PIXELS.least / this.radius, RADIUS_PIXELS.most / this.radius);
    this.move([-x, -y, 0]);
  }

  // Frames boxes, each a centre and three half sides.
  fit(boxes, width, height) {
    const axes = this.axes;
    const [low, high] = [Infinity, -Infinity].map((x) => [x, x, x]);
    for (const { centre, sides } of boxes) {
      axes.forEach((axis, i) => {
        const reach = sides.reduce((sum, side) => sum + Math.abs(dot(side, axis)), 0);
        low[i] = Math.min(low[i], dot(centre, axis) - reach);
        high[i] = Math.max(high[i], dot(centre, axis) + reach);
      });
    }
    // A point, or a line seen from its end, has no extent.
    const extent = (i) => Math.max(high[i] - low[i], this.radius / 100);
    this.scale = FIT_SHARE * Math.min(width / extent(0), height / extent(1));
    this.target = [0, 0, 0];
    this.move(low.map((x, i) => ((x + high[i]) / 2) * this.scale));
  }
}
