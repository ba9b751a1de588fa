// One policy's day as a scene for a map: where its parcels are at a moment, and who is choosing.
import { clamp, counted } from "../maps/dom.js";

// Shares of a customer's turn: the offer is out, and then the choice is made.
const OFFERED = 0.35;
const CHOSEN = 0.6;
const PLACE_HOVER_PIXELS = 9;

export class Painter {
  // `side` says which of a guest's menus is this day's.
  constructor(day, guest = null, side = 0) {
    const { data } = day;
    Object.assign(this, { guest, side });
    Object.assign(this, { day, data, name: day.name, geography: data.geography, colours: data.colours });
  }

  paintGround(pen) {
    pen.pixels(this.data.points).forEach((pixel, place) => {
      if (place < this.data.firstLocker) pen.dot(pixel, 0.9, this.colours.unused, 0.45);
      else pen.ring(pixel, 2, this.colours.unused, 0.6, 0.8);
    });
  }

  paint(pen, { customer, phase, settled }) {
    const pixels = pen.pixels(this.data.points);
    if (settled > 0) this.routes(pen, pixels, settled);
    this.parcels(pen, pixels, this.loadsAfter(phase >= CHOSEN ? customer : customer - 1));
    pen.dot(pixels[0], 6, this.colours.depot, 1);
    const guest = this.guest?.marksFor(this.side);
    if (guest) this.guestVisit(pen, pixels, guest);
    else if (settled === 0) this.visit(pen, pixels, customer, phase);
  }

  click(pen, pixel) {
    this.guest?.clickAt(pen, pixel);
  }

  doubleClick() {
    this.guest?.takeBackTwoClicks();
  }

  // With any parcels that a guest has sent to lockers.
  loadsAfter(customer) {
    const loads = this.day.loadsAfter(customer);
    for (const { locker } of this.guest?.marksFor(this.side)?.orders ?? []) {
      if (locker !== null) loads[locker]++;
    }
    return loads;
  }

  guestVisit(pen, pixels, { point, offers, orders }) {
    const here = pen.locate(point);
    for (const offer of offers.filter(({ isHome }) => !isHome)) {
      pen.line([here, pixels[offer.place]], pen.ink, 0.5, 1);
    }
    for (const order of orders) {
      const home = pen.locate(order.point);
      const colour = order.locker === null ? this.colours.home : this.colours.active;
      if (order.locker !== null) pen.line([home, pixels[order.locker]], colour, 1, 2.5);
      pen.dot(home, 4.5, colour, 1);
    }
    pen.dot(here, 3.5, pen.ink, 1);
    pen.ring(here, 10, pen.ink, 1, 2);
  }

  tipAt(pen, [x, y], { customer }) {
    const { names, firstLocker, points } = this.data;
    const loads = this.loadsAfter(customer);
    let [nearest, least] = [null, PLACE_HOVER_PIXELS];
    pen.pixels(points).forEach((pixel, place) => {
      const faint = place > 0 && loads[place] === 0 ? PLACE_HOVER_PIXELS / 2 : 0;
      const distance = Math.hypot(pixel[0] - x, pixel[1] - y) + faint;
      if (distance < least) [nearest, least] = [place, distance];
    });
    if (nearest === null) return null;
    const load = counted(loads[nearest], nearest < firstLocker ? "home order" : "parcel");
    const earlier = this.day.leftOver[nearest - firstLocker];
    const waiting = earlier ? `, and ${earlier} from earlier days` : "";
    return nearest === 0 ? names[0] : `${names[nearest]}\n${load}${waiting}`;
  }

  parcels(pen, pixels, loads) {
    const { colours } = this;
    const perRoot = 12 / Math.sqrt(Math.max(60, this.day.heaviestLoad));
    const singletons = [];
    loads.forEach((load, place) => {
      const earlier = this.day.leftOver[place - this.data.firstLocker] ?? 0;
      const outer = 1.5 + perRoot * Math.sqrt(load + earlier);
      if (earlier) pen.dot(pixels[place], outer, colours.unused, 0.45);
      if (this.day.isFull(place, load)) pen.ring(pixels[place], outer + 1.5, colours.full, 1, 1);
      if (load === 0) return;
      if (place < this.data.firstLocker) pen.dot(pixels[place], 2.2, colours.home, 0.85);
      else if (load === 1) singletons.push(pixels[place]);
      else pen.dot(pixels[place], 1.5 + perRoot * Math.sqrt(load), colours.active, 0.75);
    });
    for (const pixel of singletons) {
      pen.dot(pixel, 3, colours.singleton, 1);
      pen.ring(pixel, 5.5, colours.singleton, 0.8, 1);
    }
  }

  visit(pen, pixels, customer, phase) {
    const event = this.day.event(customer);
    const home = pixels[event.home];
    const reach = clamp(phase / OFFERED, 0, 1);
    for (const option of this.day.optionsOf(customer).filter(({ shown, slot }) => shown && !slot)) {
      const isTaken = option.chosen && phase >= CHOSEN;
      const tip = between(home, pixels[option.place], reach);
      pen.line([home, tip], pen.ink, isTaken ? 1 : 0.5, isTaken ? 2.5 : 1);
    }
    const { active, home: atHome, optout, turnedAway } = this.colours;
    const outcomes = { locker: active, home: atHome, "opt-out": optout, "turned away": turnedAway };
    pen.dot(home, 3.5, pen.ink, 1);
    pen.ring(home, 22 - 13 * reach, pen.ink, 0.7, 1.2);
    if (phase >= CHOSEN) {
      const radius = 6 + (8 * (phase - CHOSEN)) / (1 - CHOSEN);
      pen.ring(pixels[event.place || event.home], radius, outcomes[event.outcome], 1, 2.5);
    }
  }

  routes(pen, pixels, share) {
    for (const { places, toLockers } of this.day.routes) {
      const path = [0, ...places, 0].map((place) => pixels[place]);
      const legs = share * (path.length - 1);
      const whole = Math.min(Math.floor(legs), path.length - 2);
      const driven = [...path.slice(0, whole + 1), between(path[whole], path[whole + 1], legs - whole)];
      pen.line(driven, toLockers ? this.colours.active : this.colours.home, 0.55, 1.1);
    }
  }
}

function between([x, y], [toX, toY], share) {
  return [x + (toX - x) * share, y + (toY - y) * share];
}
