// Every amount of money that the player shows is written here, as the scenario asks.

let style = null;

export function useMoney({ affixes, decimals }) {
  const formats = Object.entries(decimals).map(([use, digits]) => [
    use,
    new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
  ]);
  style = { affixes, formats: Object.fromEntries(formats) };
}

export function money(amount, use = "price", [prefix, suffix] = style.affixes) {
  if (amount === null) return "–";
  const digits = style.formats[use].format(Math.abs(amount));
  return `${amount < 0 && /[1-9]/.test(digits) ? "−" : ""}${prefix}${digits}${suffix}`;
}

// For a crowded table, which has the currency on its prices.
export function bareMoney(amount, use = "price") {
  return money(amount, use, ["", ""]);
}
