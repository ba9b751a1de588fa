// One policy's recorded day. Customers count from 1. Nothing is simulated here.
import { figure } from "../maps/dom.js";

export class Day {
  constructor(data, policy) {
    Object.assign(this, policy);
    this.data = data;
    this.customers = data.homes.length;
    this.heaviestLoad = this.loadsAfter(this.customers).reduce((a, b) => Math.max(a, b));
  }

  // The customer's choice, and the running totals after it.
  event(customer) {
    return { ...rowOf(this.events, customer - 1), home: this.data.homes[customer - 1] };
  }

  progress({ customer, settled }) {
    const served = `customer ${figure(customer)} of ${figure(this.customers)}`;
    // "a Tuesday in November" becomes "Tue in Nov", which leaves room for the slider.
    const short = this.data.date.replace(/^a (day in )?/, "").replace(/([A-Z]\w\w)\w*/g, "$1");
    const date = short && `, ${short}`;
    return `Day ${this.data.day}${date}, ${settled > 0 ? "settled" : served}`;
  }

  optionsOf(customer) {
    const [first, end] = this.firstOption.slice(customer - 1, customer + 1);
    return Array.from({ length: end - first }, (_, offset) => {
      const option = rowOf(this.options, first + offset);
      const home = this.data.hasSlots ? `Home, ${option.slot}` : "Home";
      return { ...option, name: option.slot ? home : this.data.names[option.place] };
    });
  }

  // Whether today's parcels and those of earlier days fill the locker at this place.
  isFull(place, load) {
    const locker = place - this.data.firstLocker;
    return load + this.leftOver[locker] >= this.data.compartments[locker];
  }

  // Parcels at each place, homes and lockers alike.
  loadsAfter(customer) {
    const loads = new Uint32Array(this.data.points.length);
    for (let index = 0; index < customer; index++) loads[this.events.place[index]]++;
    loads[0] = 0; // customers who did not order have the depot as their place
    return loads;
  }
}

export function nextDifference([one, other], after) {
  for (let index = after; other && index < one.customers; index++) {
    const differs = (column) => one.events[column][index] !== other.events[column][index];
    if (["outcome", "slot", "place"].some(differs)) return index + 1;
  }
  return null;
}

function rowOf(columns, index) {
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[index]]));
}
