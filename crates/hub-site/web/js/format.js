// Numbers and dates as the pages write them. Dates are counted in days since 1970.

const DAY = 86_400_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** @param {number | null | undefined} value */
export function amount(value) {
  if (value === null || value === undefined) return "–";
  const isLarge = Math.abs(value) >= 1000;
  const digits = isLarge ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return value.toLocaleString("en-US", digits);
}

/** @param {number} value */
export function compact(value) {
  return value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 });
}

/** @param {number | null | undefined} share */
export function percent(share) {
  if (share === null || share === undefined) return "–";
  // Rounding must not turn an unlikely outcome into an impossible one.
  if (share > 0 && share < 0.005) return "<1%";
  if (share < 1 && share >= 0.995) return ">99%";
  return `${Math.round(share * 100)}%`;
}

/**
 * @param {number | null | undefined} low
 * @param {number | null | undefined} high
 */
export function interval(low, high) {
  return (low ?? high ?? null) === null ? "–" : `${amount(low)} to ${amount(high)}`;
}

/** @param {string} date */
export function dayOf(date) {
  return Date.parse(date) / DAY;
}

/** @param {number} day */
export function dateOf(day) {
  return new Date(day * DAY);
}

/** @param {number} day */
export function monthName(day) {
  return MONTHS[dateOf(day).getUTCMonth()] ?? "";
}

/** @param {number} day */
export function shortDate(day) {
  return `${dateOf(day).getUTCDate()} ${monthName(day)}`;
}

/** @param {number} day */
export function longDate(day) {
  return `${shortDate(day)} ${dateOf(day).getUTCFullYear()}`;
}

/** @param {Step} step */
export function stepName({ date, horizon }) {
  const parts = [date && longDate(dayOf(date)), horizon !== undefined && `horizon ${horizon}`];
  return parts.filter(Boolean).join(" · ");
}

/** @param {string} category */
export function categoryName(category) {
  return /^\d{4}-\d\d-\d\d$/.test(category)
    ? longDate(dayOf(category))
    : category.replaceAll("_", " ");
}
