// The guest's menus, which take the place of the panel: one for each policy, side by side.
import { element, figure, swatch } from "../maps/dom.js";
import { money } from "./money.js";
import { nameOf } from "./panel.js";

const WAITING = "Asking the policies. The first time after an installation, this can take a minute.";

export class Menus {
  constructor(root, days, guest) {
    Object.assign(this, { root, days, guest });
    this.panel = root.querySelector(".panel");
    this.box = root.querySelector(".guest");
    this.body = root.querySelector(".guest .menus");
    this.enter = root.querySelector(".be-the-customer");
    this.enter.hidden = false;
    this.enter.onclick = () => guest.standAtTheCustomer();
    root.querySelector(".leave").onclick = () => {
      guest.leave();
      root.focus({ preventScroll: true });
    };
  }

  draw() {
    const { guest } = this;
    this.panel.hidden = guest.isHere;
    this.box.hidden = !guest.isHere;
    if (!guest.isHere) return;
    this.box.setAttribute("aria-busy", guest.isWaiting);
    this.box.querySelector(".who").textContent = `You come after customer ${figure(guest.request.served)}`;
    if (guest.answer === this.showing) return;
    this.showing = guest.answer;
    const hadFocus = this.body.matches(":focus-within");
    const { sentence = WAITING, problem, menus = [] } = guest.answer ?? {};
    this.box.querySelector(".said").textContent = problem ?? sentence;
    this.box.classList.toggle("unanswered", !guest.answer);
    this.body.replaceChildren(...menus.map((menu, side) => this.menu(this.days[side], menu.offers)));
    if (hadFocus) this.root.focus({ preventScroll: true });
  }

  menu(day, offers) {
    const reason = element("p", { class: "reason" }, "The fleet is full, so you are turned away.");
    const rows = offers.map((offer) => this.row(day, offer));
    const explain = (position) => {
      const offer = offers[position];
      const chance = `${figure(100 * offer.chance)}% would take it.`;
      reason.replaceChildren(element("b", {}, `${offer.name}: `), `${offer.reason} ${chance}`);
      rows.forEach((row, other) => row.classList.toggle("explained", other === position));
    };
    rows.forEach((row, position) => (row.onpointermove = row.onfocus = () => explain(position)));
    if (offers.length) explain(mostTelling(offers));
    const title = element("h4", {}, swatch(day.colour), day.name);
    return element("section", { "aria-label": day.name }, title, ...rows, reason);
  }

  row(day, offer) {
    const { colours } = day.data;
    const colour = offer.isHome ? colours.home : offer.parcels ? colours.active : colours.unused;
    const row = element(
      "button",
      { class: "offer", title: `Book ${offer.name}` },
      nameOf(offer.name, colour),
      changeOf(offer) ?? element("span", { class: "km" }, offer.isHome ? "" : `${figure(offer.km, 1)} km`),
      element("b", { class: "price" }, money(offer.price)),
    );
    row.onclick = () => {
      if (!this.guest.isWaiting) this.guest.book(offer);
    };
    return row;
  }
}

function changeOf({ price, priceBefore }) {
  if (priceBefore === price) return null;
  return element("span", { class: "change" }, priceBefore === null ? "new" : `was ${money(priceBefore)}`);
}

// The offer whose price the guest has changed most, or else the likeliest.
function mostTelling(offers) {
  const moved = ({ price, priceBefore }) => Math.abs(price - (priceBefore ?? price));
  const [first] = offers.toSorted((one, other) => moved(other) - moved(one) || other.chance - one.chance);
  return offers.indexOf(first);
}
