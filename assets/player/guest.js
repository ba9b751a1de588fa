// Being the customer: where the guest stands, what they have booked, and the menus that they got.
import { degrees } from "../maps/camera.js";

export class Guest {
  constructor(data, clock, onChange) {
    Object.assign(this, { data, clock, onChange });
    this.request = null; // all that the server must know, while there is a guest
    this.answer = null;
    this.beforeClicks = [];
    this.listening = new AbortController();
    const hear = ({ detail }) => this.hear(detail);
    window.addEventListener("lockerlab-guest-answer", hear, { signal: this.listening.signal });
  }

  // The guest leaves as soon as the day moves on.
  get isHere() {
    if (this.clock.playing || this.clock.time !== this.request?.served) this.request = null;
    return this.request !== null;
  }

  get isWaiting() {
    return this.answer?.number !== this.request.number;
  }

  clickAt(pen, pixel) {
    this.beforeClicks = [this.beforeClicks.at(-1), this.isHere ? this.request : null];
    if (this.clock.playing || this.clock.time > this.clock.customers) return;
    const [lon, lat] = degrees(pen.camera.pointAt(pen.size, pixel));
    this.standAt(lat, lon);
  }

  // For those without a pointer.
  standAtTheCustomer() {
    this.clock.seek(this.clock.moment.customer);
    const [lon, lat] = this.data.points[this.data.homes[this.clock.moment.customer - 1]];
    this.standAt(lat, lon);
  }

  standAt(lat, lon) {
    const bookings = this.isHere ? this.request.bookings : [];
    if (!this.isHere) {
      this.answer = null;
      this.clock.step(0);
    }
    this.ask({ served: this.clock.time, bookings, lat, lon });
  }

  // A double click only zooms.
  takeBackTwoClicks() {
    const [earlier] = this.beforeClicks;
    if (earlier) this.ask(earlier);
    else this.leave();
  }

  book(offer) {
    const { lat, lon, bookings } = this.request;
    this.ask({ ...this.request, bookings: [...bookings, [lat, lon, offer.id]] });
  }

  leave() {
    this.request = null;
    this.onChange();
  }

  ask(request) {
    this.request = { ...request, number: Math.max(Date.now(), (this.request?.number ?? 0) + 1) };
    window.dispatchEvent(new CustomEvent("lockerlab-guest-asks", { detail: this.request }));
    this.onChange();
  }

  hear(answer) {
    if (answer.number !== this.request?.number || answer.number === this.answer?.number) return;
    this.answer = answer;
    this.onChange();
  }

  // What one policy's map shows of the guest.
  marksFor(side) {
    if (!this.isHere) return null;
    const { lat, lon, bookings } = this.request;
    const menu = this.answer?.menus?.[side];
    const orders = bookings.flatMap(([atLat, atLon], index) => {
      const id = menu?.sold[index];
      return id ? [{ point: [atLon, atLat], locker: this.lockerOf(id) }] : [];
    });
    return { point: [lon, lat], offers: this.isWaiting || !menu ? [] : menu.offers, orders };
  }

  // The place of the locker that an offer's id names, or null for a home slot.
  lockerOf(id) {
    const [kind, number] = id.split("-");
    return kind === "locker" ? this.data.firstLocker + Number(number) - 1 : null;
  }

  stop() {
    this.listening.abort();
  }
}
