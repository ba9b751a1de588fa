// The one clock of all maps. From time k − 1 to k customer k is served; the last unit settles.
import { clamp } from "../maps/dom.js";

const SETTLEMENT_SECONDS = 2.5;
const LONGEST_FRAME_SECONDS = 0.1; // a tab that was hidden resumes where it was

// The customer being served, how far that has got, and how far the settlement has.
export function momentAt(time, customers) {
  const customer = clamp(Math.ceil(time), 1, customers);
  const phase = clamp(time - customer + 1, 0, 1);
  return { customer, phase, settled: clamp(time - customers, 0, 1) };
}

export class Clock {
  constructor(customers, onChange) {
    this.customers = customers;
    this.onChange = onChange;
    this.time = 1;
    this.speed = 1;
    this.frame = null;
    this.tour = null; // the guided run, while it sets the time
    this.toured = 0; // its seconds so far
  }

  get playing() {
    return this.frame !== null;
  }

  get end() {
    return this.customers + 1;
  }

  get moment() {
    return momentAt(this.time, this.customers);
  }

  get isOver() {
    return this.tour ? this.toured >= this.tour.seconds : this.time >= this.end;
  }

  guide(tour) {
    this.halt();
    Object.assign(this, { tour, toured: 0, time: 0 });
    this.play();
  }

  play() {
    if (this.isOver) Object.assign(this, { tour: null, time: 0 });
    let previous = null;
    const tick = (now) => {
      const seconds = Math.min((now - (previous ?? now)) / 1000, LONGEST_FRAME_SECONDS);
      previous = now;
      this.advance(seconds);
      this.frame = this.isOver ? null : requestAnimationFrame(tick);
      this.onChange();
    };
    this.frame = requestAnimationFrame(tick);
  }

  advance(seconds) {
    if (this.tour) {
      this.toured += seconds;
      this.time = this.tour.at(this.toured).time;
      return;
    }
    this.time =
      this.time < this.customers
        ? Math.min(this.time + seconds * this.speed, this.customers)
        : Math.min(this.time + seconds / SETTLEMENT_SECONDS, this.end);
  }

  halt() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
  }

  // Stops on a finished decision, so that the map and the panel agree.
  seek(time) {
    this.halt();
    this.tour = null;
    this.time = clamp(Math.ceil(time), 1, this.end);
    this.onChange();
  }

  step(customers) {
    this.seek(Math.ceil(this.time) + customers);
  }

  // A guided run is paused where it is, to go on later.
  toggle() {
    if (!this.playing) return this.play();
    if (!this.tour) return this.step(0);
    this.halt();
    this.onChange();
  }
}
