// Draws the backdrop and one moment of a day on a 2D canvas, in CSS pixels.
import { mercator } from "../maps/camera.js";
import { clamp } from "../maps/dom.js";

// Shares of a customer's turn: the offer is out, and then the choice is made.
const OFFERED = 0.35;
const CHOSEN = 0.6;

export class Painter {
  constructor(context, data, project, ink) {
    Object.assign(this, { context, data, project, ink, colours: data.colours });
    this.pixels = data.points.map((point) => project(mercator(point)));
  }

  backdrop() {
    const { context, data, colours } = this;
    context.beginPath();
    for (const ring of data.water.flat()) {
      this.trace(ring.map((point) => this.project(mercator(point))));
    }
    this.style(colours.water, 0.22).fill("evenodd");
    this.pixels.forEach((pixel, place) => {
      if (place < data.firstLocker) this.dot(pixel, 0.9, colours.unused, 0.45);
      else this.ring(pixel, 2, colours.unused, 0.6, 0.8);
    });
  }

  moment(day, { customer, phase, settled }, withRoutes) {
    const hasChosen = phase >= CHOSEN;
    if (withRoutes && settled > 0) this.routes(day.routes, settled);
    this.parcels(day, day.loadsAfter(hasChosen ? customer : customer - 1));
    this.dot(this.pixels[0], 6, this.colours.depot, 1);
    this.townNames();
    if (settled === 0) this.visit(day.event(customer), day.optionsOf(customer), phase);
  }

  parcels(day, loads) {
    const { colours, pixels } = this;
    const perRoot = 12 / Math.sqrt(Math.max(60, day.heaviestLoad));
    const singletons = [];
    loads.forEach((load, place) => {
      if (load === 0) return;
      if (place < this.data.firstLocker) this.dot(pixels[place], 2.2, colours.home, 0.85);
      else if (load === 1) singletons.push(pixels[place]);
      else this.dot(pixels[place], 1.5 + perRoot * Math.sqrt(load), colours.active, 0.75);
    });
    for (const pixel of singletons) {
      this.dot(pixel, 3, colours.singleton, 1);
      this.ring(pixel, 5.5, colours.singleton, 0.8, 1);
    }
  }

  visit(event, options, phase) {
    const home = this.pixels[event.home];
    const reach = clamp(phase / OFFERED, 0, 1);
    for (const option of options.filter(({ shown, slot }) => shown && !slot)) {
      const isTaken = option.chosen && phase >= CHOSEN;
      this.context.beginPath();
      this.trace([home, between(home, this.pixels[option.place], reach)]);
      this.style(this.ink, isTaken ? 1 : 0.5, isTaken ? 2.5 : 1).stroke();
    }
    const { active, home: atHome, optout, turnedAway } = this.colours;
    const outcomes = { locker: active, home: atHome, "opt-out": optout, "turned away": turnedAway };
    this.dot(home, 3.5, this.ink, 1);
    this.ring(home, 22 - 13 * reach, this.ink, 0.7, 1.2);
    if (phase >= CHOSEN) {
      const radius = 6 + (8 * (phase - CHOSEN)) / (1 - CHOSEN);
      this.ring(this.pixels[event.place || event.home], radius, outcomes[event.outcome], 1, 2.5);
    }
  }

  routes(routes, share) {
    for (const { places, toLockers } of routes) {
      const path = [0, ...places, 0].map((place) => this.pixels[place]);
      const legs = share * (path.length - 1);
      const whole = Math.min(Math.floor(legs), path.length - 2);
      this.context.beginPath();
      this.trace([...path.slice(0, whole + 1), between(path[whole], path[whole + 1], legs - whole)]);
      this.style(toLockers ? this.colours.active : this.colours.home, 0.55, 1.1).stroke();
    }
  }

  townNames() {
    const context = this.style(this.ink, 0.62);
    context.font = "600 11px system-ui, sans-serif";
    for (const { name, lat, lon, side } of this.data.towns) {
      const [x, y] = this.project(mercator([lon, lat]));
      const width = context.measureText(name).width;
      const left = side > 0 ? x + 12 : x - 12 - width;
      const fits = left > 0 && left + width < context.canvas.width / devicePixelRatio;
      if (fits) context.fillText(name, left, y + 4);
    }
  }

  dot(pixel, radius, colour, opacity) {
    this.circle(pixel, radius);
    this.style(colour, opacity).fill();
  }

  ring(pixel, radius, colour, opacity, width) {
    this.circle(pixel, radius);
    this.style(colour, opacity, width).stroke();
  }

  circle([x, y], radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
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

function between([x, y], [toX, toY], share) {
  return [x + (toX - x) * share, y + (toY - y) * share];
}
