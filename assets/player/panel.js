// The panel beside the maps: the current decision, and at the end the bill.
import { element, figure, swatch } from "../maps/dom.js";
import { bareMoney, money } from "./money.js";

const percent = (share) => (share === null ? "–" : `${figure(100 * share, 1)}%`);
const range = ({ lowest, highest }) =>
  lowest === highest ? "fixed" : `${bareMoney(lowest)}…${bareMoney(highest)}`;

const OPTION_COLUMNS = [
  ["km", "Straight line from home to locker", (option) => figure(option.slot ? null : option.km, 1)],
  ["Cost", "The cost that the price was set against. Point at one for the estimates behind it",
    (option) => bareMoney(option.cost, "cost"), estimates],
  ["Anchor", "The fixed price at the middle of the range", (option) => bareMoney(option.anchor)],
  ["Range", "The prices allowed", range],
  ["Price", "The price posted", (option) => money(option.price)],
  ["Chance", "The probability of being chosen", (option) => percent(option.probability)],
];

export class Panel {
  constructor(root, days, onPick, picked = 0) {
    this.days = days;
    this.picked = Math.min(picked, days.length - 1);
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
      element("div", { class: "table", tabindex: 0 }, table),
    );
  }
}

function decision(day, customer) {
  const [event, options] = [day.event(customer), day.optionsOf(customer)];
  const sentence = day.reasons[customer - 1];
  if (options.length === 0) return [sentence, ""];
  const { colours } = day.data;
  const optionRow = (option) => {
    const colour = option.slot ? colours.home : option.parcels ? colours.active : colours.unused;
    const kind = option.chosen ? "option chosen" : option.shown ? "option" : "option hidden";
    const name = nameCell(option.name, colour);
    const cells = OPTION_COLUMNS.map(([, , text, tip]) =>
      tip ? element("span", { class: "tipped", title: tip(option) }, text(option)) : text(option),
    );
    return tableRow(kind, name, cells);
  };
  const optOut = [...Array(OPTION_COLUMNS.length - 1).fill(""), percent(optOutChance(options))];
  const hidden = options.filter((option) => !option.shown);
  const colspan = 1 + OPTION_COLUMNS.length;
  const divider = element("th", { class: "divider", colspan }, "In the pool, but not shown");
  const table = element(
    "table",
    { class: "options" },
    headingRow("Option", OPTION_COLUMNS),
    ...options.filter((option) => option.shown).map(optionRow),
    tableRow(event.outcome === "opt-out" ? "chosen" : "", element("td", {}, "Opt out"), optOut),
    ...(hidden.length ? [element("tr", {}, divider), ...hidden.map(optionRow)] : []),
  );
  return [sentence, table];
}

function optOutChance(options) {
  return Math.max(0, 1 - options.reduce((sum, option) => sum + option.probability, 0));
}

function estimates({ insertion_cost: driving, opportunity_cost: raw }) {
  const own =
    raw === null
      ? "This policy estimates no cost"
      : `The policy's raw estimate, before blending and clipping: ${money(raw, "cost")}`;
  return `${own}\nExtra driving: ${money(driving, "cost")}`;
}

function nameCell(name, colour) {
  return element("td", { title: name }, nameOf(name, colour));
}

// A long name is cut before a number at its end, which may be all that tells it from the next.
export function nameOf(name, colour) {
  const [, words, number] = name.match(/^(.*?)( \d{1,5})?$/s);
  return element("span", { class: "name" }, swatch(colour), element("span", {}, words), number ?? "");
}

function bill(days) {
  const rows = days[0].data.bill.map(([key, label]) => {
    const amounts = days.map((day) => money(day.bill[key], "total"));
    return tableRow(key === "profit" ? "total" : "", element("td", {}, label), amounts);
  });
  const heading = headingRow("", days.map((day) => [day.name, ""]));
  const sentence = days[0].data.moments.at(-1).caption;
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
