// The one view of all maps: Web Mercator, panned and zoomed from a fit to the network.
import { clamp } from "./dom.js";

const GLIDE_MS = 180;

export function mercator([longitude, latitude]) {
  const radians = (clamp(latitude, -85, 85) * Math.PI) / 180;
  return [(longitude * Math.PI) / 180, -Math.asinh(Math.tan(radians))];
}

export function degrees([x, y]) {
  return [(x * 180) / Math.PI, (Math.atan(Math.sinh(-y)) * 180) / Math.PI];
}

export class Camera {
  constructor(extent, onChange) {
    const [[left, bottom], [right, top]] = extent.map(mercator);
    this.home = [(left + right) / 2, (top + bottom) / 2];
    this.span = [right - left, bottom - top];
    this.onChange = onChange;
    this.centre = this.home;
    this.zoom = 1;
    // Only deck.gl can draw a tilted map. Any other view ignores this.
    this.isTilted = false;
    this.resets = 0;
  }

  scale({ width, height }) {
    return this.zoom * Math.min(width / this.span[0], height / this.span[1]);
  }

  // A function from Mercator to the pixels of a map of this size.
  projection(size) {
    const scale = this.scale(size);
    const [x, y] = this.centre;
    return (point) => [
      size.width / 2 + (point[0] - x) * scale,
      size.height / 2 + (point[1] - y) * scale,
    ];
  }

  // The point, in Mercator, under a pixel of a map of this size.
  pointAt(size, [x, y]) {
    const scale = this.scale(size);
    return [this.centre[0] + (x - size.width / 2) / scale, this.centre[1] + (y - size.height / 2) / scale];
  }

  pan(size, right, down) {
    const scale = this.scale(size);
    this.centre = [this.centre[0] - right / scale, this.centre[1] - down / scale];
    this.onChange();
  }

  // Keeps the point under pixel (x, y) where it is.
  zoomBy(size, factor, x = size.width / 2, y = size.height / 2) {
    const zoom = clamp(this.zoom * factor, 0.4, 200);
    const shift = 1 - zoom / this.zoom;
    this.zoom = zoom;
    this.pan(size, (x - size.width / 2) * shift, (y - size.height / 2) * shift);
  }

  // As zoomBy, but over a moment. A reset ends it.
  glideBy(size, factor, x, y) {
    if (matchMedia("(prefers-reduced-motion)").matches) return this.zoomBy(size, factor, x, y);
    const [start, resets] = [performance.now(), this.resets];
    let done = 0;
    const step = () => {
      if (resets !== this.resets) return;
      const due = Math.min(1, (performance.now() - start) / GLIDE_MS);
      this.zoomBy(size, factor ** (due - done), x, y);
      done = due;
      if (done < 1) requestAnimationFrame(step);
    };
    requestAnimationFrame(step);
  }

  tilt() {
    this.isTilted = !this.isTilted;
    this.onChange();
  }

  // Fills the map with these points, given in degrees, around the first of them.
  closeUp(points) {
    const [centre, ...others] = points.map(mercator);
    const reach = (axis) => Math.max(1e-4, ...others.map((at) => Math.abs(at[axis] - centre[axis])));
    this.centre = centre;
    this.zoom = clamp(0.4 * Math.min(this.span[0] / reach(0), this.span[1] / reach(1)), 1, 12);
  }

  reset() {
    this.resets += 1;
    this.centre = this.home;
    this.zoom = 1;
    this.onChange();
  }
}
