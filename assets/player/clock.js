// The one clock of all maps. From time k − 1 to k customer k is served; the last unit settles.
import { clamp } from "../maps/dom.js";

const SETTLEMENT_SECONDS = 2.5;
const LONGEST_FRAME_SECONDS = 0.1; // a tab that was hidden resumes where it was

export class Clock {
  constructor(customers, onChange) {
    this.customers = customers;
    this.onChange = onChange;
    this.time = 1;
    this.speed = 1;
    this.frame = null;
  }

  get playing() {
    return this.frame !== null;
  }

  get end() {
    return this.customers + 1;
  }

  // The customer being served, how far that has got, and how far the settlement has.
  get moment() {
    const customer = clamp(Math.ceil(this.time), 1, this.customers);
    const phase = clamp(this.time - customer + 1, 0, 1);
    return { customer, phase, settled: clamp(this.time - this.customers, 0, 1) };
  }

  play() {
    if (this.time >= this.end) this.time = 0;
    let previous = null;
    const tick = (now) => {
      const seconds = Math.min((now - (previous ?? now)) / 1000, LONGEST_FRAME_SECONDS);
      previous = now;
      this.advance(seconds);
      this.frame = this.time < this.end ? requestAnimationFrame(tick) : null;
      this.onChange();
    };
    this.frame = requestAnimationFrame(tick);
  }

  advance(seconds) {
    this.time =
      this.time < this.customers
        ? Math.min(this.time + seconds * this.speed, this.customers)
        : Math.min(this.time + seconds / SETTLEMENT_SECONDS, this.end);
  }

  // Stops on a finished decision, so that the map and the panel agree.
  seek(time) {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.time = clamp(Math.ceil(time), 1, this.end);
    this.onChange();
  }

  step(customers) {
    this.seek(Math.ceil(this.time) + customers);
  }

  toggle() {
    if (this.playing) this.step(0);
    else this.play();
  }
}
