// Running totals against the clock. Each line is drawn once and uncovered as time passes.
import { element, figure } from "../maps/dom.js";
import { money } from "./money.js";

const POINTS = 300;
const shareOf = (column) => (events, index) => (100 * events[column][index]) / (index + 1);
const TRENDS = [
  ["Revenue", (events, index) => events.revenue[index], (amount) => money(amount, "total")],
  ["Home %", shareOf("home_orders")],
  ["Locker %", shareOf("locker_orders")],
  ["Active lockers", (events, index) => events.active_lockers[index]],
  ["Singletons", (events, index) => events.singleton_lockers[index]],
];

export class Trends {
  constructor(container, days) {
    this.days = days;
    this.trends = TRENDS.map(([label, read, format = figure]) => {
      const values = days.map((day) => element("b", { style: `--colour: ${day.colour}` }));
      const heading = element("div", { class: "heading" }, label, element("span", {}, ...values));
      const plot = linePlot(days, read);
      return { read, format, values, plot, node: element("div", { class: "trend" }, heading, plot) };
    });
    container.replaceChildren(...this.trends.map((trend) => trend.node));
  }

  draw({ customer }) {
    if (customer === this.customer) return;
    this.customer = customer;
    const covered = 100 - (100 * customer) / this.days[0].customers;
    for (const { read, format, values, plot } of this.trends) {
      this.days.forEach((day, at) => (values[at].textContent = format(read(day.events, customer - 1))));
      for (const line of plot.children) line.style.clipPath = `inset(-5% ${covered}% -5% 0) view-box`;
    }
  }
}

function linePlot(days, read) {
  const customers = days[0].customers;
  const count = Math.min(POINTS, customers);
  const indices = Array.from({ length: count }, (_, at) => Math.ceil(((at + 1) * customers) / count) - 1);
  const series = days.map((day) => indices.map((index) => read(day.events, index)));
  const [low, high] = [Math.min(0, ...series.flat()), Math.max(1, ...series.flat())];
  const lines = series.map((values, at) => {
    const height = (value) => 98 - (96 * (value - low)) / (high - low);
    const points = values.map((value, step) => `${(100 * (step + 1)) / count},${height(value)}`);
    return element("polyline", { points: points.join(" "), stroke: days[at].colour });
  });
  return element("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, ...lines.reverse());
}
