// Numbers and dates as the pages write them. Dates are counted in days since 1970.

import { t } from "./words.js";

const DAY = 86_400_000;
const MONTHS = t("months-short").split(/\s*,\s*/);
const WHOLE_MONTHS = t("months").split(/\s*,\s*/);
const WEEKDAYS = t("weekdays").split(/\s*,\s*/);
const SHORT_WEEKDAYS = t("weekdays-short").split(/\s*,\s*/);
/** @type {Record<string, string>} */
const MARKS = {
  ".": t("decimal-mark"),
  ",": t("group-mark"),
  K: t("thousands-suffix"),
  M: t("millions-suffix"),
  B: t("billions-suffix"),
};

/**
 * @param {number} value
 * @param {Intl.NumberFormatOptions} options
 */
function inLanguage(value, options) {
  return value.toLocaleString("en-US", options).replace(/[.,KMB]/g, (mark) => MARKS[mark] ?? mark);
}

/** @param {number | null | undefined} value */
export function amount(value) {
  if (value === null || value === undefined) return "–";
  const isLarge = Math.abs(value) >= 1000;
  const digits = isLarge ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return inLanguage(value, digits);
}

/** @param {number} value */
export function compact(value) {
  return inLanguage(value, { notation: "compact", maximumSignificantDigits: 4 });
}

/** @param {number | null | undefined} share */
export function percent(share) {
  if (share === null || share === undefined) return "–";
  // Rounding must not turn an unlikely outcome into an impossible one.
  if (share > 0 && share < 0.005) return t("percent", { number: "<1" });
  if (share < 1 && share >= 0.995) return t("percent", { number: ">99" });
  return t("percent", { number: Math.round(share * 100) });
}

/**
 * @param {number | null | undefined} low
 * @param {number | null | undefined} high
 */
export function interval(low, high) {
  return (low ?? high ?? null) === null
    ? "–"
    : t("interval", { low: amount(low), high: amount(high) });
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
function dateParts(day) {
  const date = dateOf(day);
  const fromMonday = (date.getUTCDay() + 6) % 7;
  return {
    weekday: WEEKDAYS[fromMonday] ?? "",
    weekday_short: SHORT_WEEKDAYS[fromMonday] ?? "",
    day: date.getUTCDate(),
    month: WHOLE_MONTHS[date.getUTCMonth()] ?? "",
    month_short: monthName(day),
    year: date.getUTCFullYear(),
    iso: date.toJSON()?.slice(0, 10) ?? "",
  };
}

/** @param {number} day */
export function shortDate(day) {
  return t("date-short", dateParts(day));
}

/** @param {number} day */
export function longDate(day) {
  return t("date-long", dateParts(day));
}

/** @param {Step} step */
export function stepName({ date, horizon }) {
  const parts = [
    date && longDate(dayOf(date)),
    horizon !== undefined && t("chart-horizon", { horizon }),
  ];
  return parts.filter(Boolean).join(" · ");
}

/** @param {string} category */
export function categoryName(category) {
  return /^\d{4}-\d\d-\d\d$/.test(category)
    ? longDate(dayOf(category))
    : category.replaceAll("_", " ");
}
