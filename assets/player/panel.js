// The panel beside the maps: the current decision, and at the end the bill.
import { element, figure, swatch } from "../maps/dom.js";
import { explain, optOutChance } from "./reasons.js";

const percent = (share) => (share === null ? "–" : `${figure(100 * share, 1)}%`);
const range = ({ lowest, highest }) =>
  lowest === highest ? "fixed" : `${figure(lowest)}…${figure(highest)}`;

const OPTION_COLUMNS = [
  ["km", "Straight line from home to locker", (option) => figure(option.slot ? null : option.km, 1)],
  ["Insert. cost", "Insertion cost: the extra driving, before γ",
    (option) => figure(option.insertion_cost, 1)],
  ["Opport. cost", "Opportunity cost: the policy's own estimate, before blending and clipping",
    (option) => figure(option.opportunity_cost, 1)],
  ["Anchor", "The calibrated fixed price", (option) => figure(option.anchor)],
  ["Range", "The prices allowed", range],
  ["Price", "The price posted", (option) => figure(option.price)],
  ["Chance", "The probability of being chosen", (option) => percent(option.probability)],
];
const BILL = [
  ["Revenue", "revenue", 1],
  ["Opt-out penalties", "penalties", -1],
  ["Driving", "driving_cost", -1],
  ["Service", "service_cost", -1],
  ["Fixed costs", "fixed_cost", -1],
  ["Profit", "profit", 1],
];

export class Panel {
  constructor(root, days, onPick) {
    this.days = days;
    this.picked = 0;
    this.body = root.querySelector(".decision");
    this.tabs = days.map((day, index) => {
      const tab = element("button", { role: "tab" }, swatch(day.colour), day.name);
      tab.onclick = () => {
        this.picked = index;
        onPick();
      };
      return tab;
    });
    root.querySelector(".tabs").replaceChildren(...this.tabs);
  }

  draw({ customer, settled }) {
    const showing = settled > 0 ? "bill" : `${this.picked} ${customer}`;
    this.tabs.forEach((tab, index) => tab.setAttribute("aria-selected", index === this.picked));
    if (showing === this.showing) return;
    this.showing = showing;
    const [sentence, table] = settled > 0 ? bill(this.days) : decision(this.days[this.picked], customer);
    this.body.replaceChildren(
      element("p", { class: "why" }, sentence),
      element("div", { class: "table" }, table),
    );
  }
}

function decision(day, customer) {
  const [event, options] = [day.event(customer), day.optionsOf(customer)];
  if (options.length === 0) return [explain(event, options), ""];
  const { colours } = day.data;
  const optionRow = (option) => {
    const colour = option.slot ? colours.home : option.parcels ? colours.active : colours.unused;
    const kind = option.chosen ? "option chosen" : option.shown ? "option" : "option hidden";
    const name = nameCell(option.name, colour);
    return tableRow(kind, name, OPTION_COLUMNS.map((column) => column[2](option)));
  };
  const optOut = [...Array(OPTION_COLUMNS.length - 1).fill(""), percent(optOutChance(options))];
  const hidden = options.filter((option) => !option.shown);
  const divider = element("th", { class: "divider", colspan: 8 }, "In the pool, but not shown");
  const table = element(
    "table",
    { class: "options" },
    headingRow("Option", OPTION_COLUMNS),
    ...options.filter((option) => option.shown).map(optionRow),
    tableRow(event.outcome === "opt-out" ? "chosen" : "", element("td", {}, "Opt out"), optOut),
    ...(hidden.length ? [element("tr", {}, divider), ...hidden.map(optionRow)] : []),
  );
  return [explain(event, options), table];
}

// A long name is cut before a number at its end, which may be all that tells it from the next.
function nameCell(name, colour) {
  const [, words, number] = name.match(/^(.*?)( \d{1,5})?$/s);
  const parts = [swatch(colour), element("span", {}, words), number ?? ""];
  return element("td", { title: name }, element("div", { class: "name" }, ...parts));
}

function bill(days) {
  const [one, other] = days;
  const gap = other && one.totals.profit - other.totals.profit;
  const result = other
    ? `${figure(Math.abs(gap))} ${gap < 0 ? "less" : "more"} than ${other.name}`
    : figure(one.totals.profit);
  const rows = BILL.map(([label, key, sign]) => {
    const amounts = days.map((day) => figure(sign * day.totals[key]));
    return tableRow(key === "profit" ? "total" : "", element("td", {}, label), amounts);
  });
  const heading = headingRow("", days.map((day) => [day.name, ""]));
  const sentence = `The routes are driven and paid for. On this day ${one.name} earns ${result}.`;
  return [sentence, element("table", { class: "bill" }, heading, ...rows)];
}

function headingRow(first, columns) {
  const headings = columns.map(([text, title]) => element("th", { class: "number", title }, text));
  return element("tr", {}, element("th", {}, first), ...headings);
}

function tableRow(kind, first, figures) {
  const cells = figures.map((text) => element("td", { class: "number" }, text));
  return element("tr", { class: kind }, first, ...cells);
}
