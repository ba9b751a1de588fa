// Drawing on a 2D canvas, in CSS pixels, under one position of the camera.
import { mercator } from "./camera.js";

export class Pen {
  constructor(canvas, size, camera, ink) {
    canvas.width = Math.round(size.width * devicePixelRatio);
    canvas.height = Math.round(size.height * devicePixelRatio);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this, { context, size, camera, ink, project: camera.projection(size) });
    this.projected = new WeakMap();
  }

  // The pixel of one [longitude, latitude].
  locate(point) {
    return this.project(mercator(point));
  }

  // The pixels of a list of [longitude, latitude] points, worked out once.
  pixels(points) {
    if (!this.projected.has(points)) {
      this.projected.set(points, points.map((point) => this.locate(point)));
    }
    return this.projected.get(points);
  }

  clear() {
    this.context.clearRect(0, 0, this.size.width, this.size.height);
  }

  dot(pixel, radius, colour, opacity) {
    this.circle(pixel, radius);
    this.style(colour, opacity).fill();
  }

  ring(pixel, radius, colour, opacity, width) {
    this.circle(pixel, radius);
    this.style(colour, opacity, width).stroke();
  }

  line(pixels, colour, opacity, width) {
    this.context.beginPath();
    this.trace(pixels);
    this.style(colour, opacity, width).stroke();
  }

  // A polygon is a list of rings in degrees: its outline, and then its holes.
  area(polygon, colour, opacity) {
    this.traceAll(polygon);
    this.style(colour, opacity).fill("evenodd");
  }

  encloses(polygon, [x, y]) {
    this.traceAll(polygon);
    return this.context.isPointInPath(x * devicePixelRatio, y * devicePixelRatio, "evenodd");
  }

  circle([x, y], radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
  }

  traceAll(lines) {
    this.context.beginPath();
    for (const line of lines) this.trace(this.pixels(line));
  }

  trace(pixels) {
    this.context.moveTo(...pixels[0]);
    for (const [x, y] of pixels) this.context.lineTo(x, y);
  }

  style(colour, globalAlpha, lineWidth = 1) {
    const style = { fillStyle: colour, strokeStyle: colour, globalAlpha, lineWidth };
    return Object.assign(this.context, style);
  }
}
