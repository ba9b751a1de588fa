// Every amount of money that the player shows is written here.

const MONEY_FORMATS = new Map();
// The decimals for each use. A price has them only if it is not whole.
const MONEY_DECIMALS = { price: 2, cost: 2, total: 0 };

export function money(amount, use = "price") {
  if (amount === null) return "–";
  if (!MONEY_FORMATS.has(use)) {
    const format = new Intl.NumberFormat("en-US", {
      minimumFractionDigits: MONEY_DECIMALS[use],
      maximumFractionDigits: MONEY_DECIMALS[use],
      trailingZeroDisplay: use === "price" ? "stripIfInteger" : "auto",
      signDisplay: "negative",
    });
    MONEY_FORMATS.set(use, format);
  }
  return MONEY_FORMATS.get(use).format(amount).replace("-", "−");
}
