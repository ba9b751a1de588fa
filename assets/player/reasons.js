// One plain sentence on a decision, put together from the recorded figures.
import { counted, figure } from "../maps/dom.js";

export function explain(event, options) {
  if (event.outcome === "turned away") return "The fleet is full, so this customer is turned away.";
  const chosen = options.find((option) => option.chosen);
  if (!chosen) {
    const chance = figure(100 * optOutChance(options));
    return `The customer takes nothing on offer, which had a ${chance}% chance.`;
  }
  const choice = chosen.slot ? `home delivery in the ${chosen.slot}` : chosen.name;
  return `The customer takes ${choice} at ${figure(chosen.price)}, ${priceReason(chosen)}.`;
}

export function optOutChance(options) {
  return Math.max(0, 1 - options.reduce((sum, option) => sum + option.probability, 0));
}

function priceReason(option) {
  const { cost, price, anchor, lowest, highest } = option;
  if (cost === null || lowest === highest) return `a fixed price that ignores that ${situation(option)}`;
  let position = price < anchor ? "below its anchor" : price > anchor ? "above its anchor" : "its anchor";
  if (price === lowest) position = "the lowest price allowed";
  if (price === highest) position = "the highest price allowed";
  return `${position}: ${situation(option)}, and ${estimate(option)}`;
}

function estimate(option) {
  const [raw, used] = [figure(option.opportunity_cost, 1), figure(option.cost, 1)];
  if (raw === used) return `the policy puts its cost at ${used}`;
  if (option.opportunity_cost < -100) {
    return "the learned estimate, which swings widely while orders are few, is tempered";
  }
  return `the policy tempers its estimate of ${raw} to a cost of ${used}`;
}

function situation({ slot, parcels }) {
  if (slot) return "a home needs a stop of its own";
  if (parcels === 0) return "this opens another locker";
  return `it is already getting ${counted(parcels, "parcel")}`;
}
