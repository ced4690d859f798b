// Axes: where a value lies, from 0 to 1, and which values get a label.

import { compact, dateOf, dayOf, monthName, shortDate } from "./format.js";

/** @typedef {{ at: (value: number) => number, ticks: [number, string][] }} Scale */

/**
 * @param {number} low
 * @param {number} high
 * @param {[number, string][]} ticks
 * @returns {Scale}
 */
export function linearScale(low, high, ticks) {
  return { at: (value) => (high > low ? (value - low) / (high - low) : 0.5), ticks };
}

/**
 * A scale with round ends that holds zero and every value.
 * @param {number[]} values
 * @param {(value: number) => string} [label]
 */
export function valueScale(values, label = compact) {
  const least = values.reduce((a, b) => Math.min(a, b), 0);
  const most = values.reduce((a, b) => Math.max(a, b), 0) || (least < 0 ? 0 : 1);
  const rough = most / 5 - least / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 2.5, 5].find((factor) => factor * power >= rough) ?? 10);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)];
  /** @type {[number, string][]} */
  const ticks = [];
  for (let n = first; n <= last && ticks.length < 12; n++) ticks.push([n * step, label(n * step)]);
  return linearScale(first * step, last * step, ticks);
}

/**
 * A scale on which half and double are equally far from 1.
 * @param {number[]} values
 * @returns {Scale}
 */
export function ratioScale(values) {
  const powers = values.filter((value) => value > 0).map(Math.log2);
  const low = Math.floor(2 * powers.reduce((a, b) => Math.min(a, b), -0.5)) / 2;
  const high = Math.ceil(2 * powers.reduce((a, b) => Math.max(a, b), 0.5)) / 2;
  const stride = high - low <= 3 ? 0.5 : Math.ceil((high - low) / 6);
  /** @type {[number, string][]} */
  const ticks = [];
  for (let n = Math.ceil(low / stride) * stride; n <= high; n += stride) {
    ticks.push([2 ** n, compact(Number((2 ** n).toPrecision(2)))]);
  }
  return { at: (value) => (Math.max(Math.log2(value), low) - low) / (high - low), ticks };
}

/**
 * Days, labelled by week, month or year as the span allows.
 * @param {number} first
 * @param {number} last
 */
export function timeScale(first, last) {
  /** @type {[number, string][]} */
  const ticks = [];
  if (last - first < 100) {
    const stride = last - first < 10 ? 1 : 7 * Math.ceil((last - first) / 50);
    for (let day = first; day <= last; day += stride) ticks.push([day, shortDate(day)]);
    return linearScale(first, last, ticks);
  }
  const months = (last - first) / 30.4;
  const stride = [1, 2, 3, 6].find((n) => months / n <= 9) ?? 12 * Math.ceil(months / 108);
  const month = new Date(0);
  month.setUTCFullYear(dateOf(first).getUTCFullYear());
  for (; month <= dateOf(last); month.setUTCMonth(month.getUTCMonth() + stride)) {
    const day = dayOf(month.toISOString());
    const label = month.getUTCMonth() === 0 ? String(month.getUTCFullYear()) : monthName(day);
    if (day >= first) ticks.push([day, label]);
  }
  return linearScale(first, last, ticks);
}

/**
 * Evenly spaced slots, numbered from 0.
 * @param {string[]} labels
 */
export function slotScale(labels) {
  const stride = Math.ceil(labels.length / 8);
  /** @type {[number, string][]} */
  const ticks = labels.map((label, slot) => [slot, label]);
  const spaced = ticks.filter(([slot]) => slot % stride === 0);
  return linearScale(-0.5, labels.length - 0.5, spaced);
}
