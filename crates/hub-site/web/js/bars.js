// Forecasts with no time axis: probabilities as bars, and single values as ranges.

import { html, swatch, tone } from "./dom.js";
import { amount, categoryName, percent, stepName } from "./format.js";
import { along, Plot } from "./plot.js";
import { slotScale, valueScale } from "./scales.js";
import { chosenTraces, scenariosOf, traceName } from "./selection.js";
import { t } from "./words.js";

/** @typedef {import("./selection.js").Selection} Selection */
/** @typedef {{ name: string, tone: string, row: Row }} Entry */

/**
 * A panel for each step and scenario.
 * @param {Selection} selection
 * @param {Series} series
 */
export function barCharts(selection, series) {
  const traces = chosenTraces(selection, series);
  const values = traces.flatMap((trace) => trace.rows).flatMap((row) => row ?? []);
  const known = values.filter((value) => value !== null);
  const categories = series.categories?.map((category) =>
    selection.view.kind === "cdf" ? `≤ ${categoryName(category)}` : categoryName(category),
  );
  const draw = (/** @type {Entry[]} */ entries) => {
    if (!categories) return ranges(entries, valueScale(known));
    if (categories.length <= 8) return labelledBars(entries, categories);
    return columns(entries, categories, valueScale(known, percent), selection.view.kind === "cdf");
  };
  const panels = series.steps.flatMap((step, at) =>
    scenariosOf(series).flatMap((scenario) => {
      const entries = traces.flatMap((trace) => {
        const row = trace.scenario === scenario && trace.rows[at];
        const classes = tone(selection.models.indexOf(trace.model));
        return row ? [{ name: traceName(trace), tone: classes, row }] : [];
      });
      const title = [stepName(step), scenario && t("scenario-named", { scenario })]
        .filter(Boolean)
        .join(" · ");
      return entries.length ? [html("div", {}, title && html("h3", {}, title), draw(entries))] : [];
    }),
  );
  const keys = [...new Set(traces.map((trace) => trace.model))].map((model) =>
    html("li", {}, swatch(tone(selection.models.indexOf(model))), model),
  );
  const bands = t("chart-ranges", { percent: selection.view.band });
  return [
    html("div", { class: panels.length > 1 ? "panels" : "single" }, ...panels),
    html("ul", { class: "legend" }, ...(categories ? keys : [html("li", {}, bands)])),
  ];
}

/**
 * @param {Entry[]} entries
 * @param {string[]} categories
 */
function labelledBars(entries, categories) {
  const rows = categories.flatMap((category, at) => {
    const bars = entries.map(({ name, tone, row }) => {
      const bar = html("i", { class: tone });
      bar.style.width = along(0.85 * Math.min(row[at] ?? 0, 1));
      return html(
        "div",
        { class: "bar", title: `${name}: ${amount(row[at])}` },
        bar,
        percent(row[at]),
      );
    });
    return [html("dt", {}, category), html("dd", {}, ...bars)];
  });
  return html("dl", { class: "bars" }, ...rows);
}

/**
 * @param {Entry[]} entries
 * @param {string[]} categories
 * @param {import("./scales.js").Scale} scale
 * @param {boolean} isCumulative If so, each model is a rising line.
 */
function columns(entries, categories, scale, isCumulative) {
  const labels = categories.map((category) => category.replace(/ \d{4}$/, ""));
  const plot = new Plot(slotScale(labels), scale, t("chart-outcomes"));
  const width = 0.8 / entries.length;
  for (const [place, { tone, row }] of entries.entries()) {
    if (isCumulative) {
      plot.line([...row.entries()], tone);
      continue;
    }
    for (const [slot, probability] of row.entries()) {
      const left = slot - 0.4 + place * width;
      /** @type {(height: number) => import("./plot.js").Point[]} */
      const edge = (height) => [left, left + width].map((x) => [x, height]);
      if (probability) plot.area(edge(0), edge(probability), `column ${tone}`);
    }
  }
  plot.onHover([...categories.keys()], (slot) => ({
    title: categories[slot] ?? "",
    readings: entries.map(({ name, tone, row }) => ({ name, tone, value: percent(row[slot]) })),
  }));
  return plot.element;
}

/**
 * @param {Entry[]} entries
 * @param {import("./scales.js").Scale} scale
 */
function ranges(entries, scale) {
  /** @type {(classes: string, low?: number | null, high?: number | null) => HTMLElement | false} */
  const span = (classes, low, high) => {
    if (typeof low !== "number" || typeof high !== "number") return false;
    const mark = html("i", { class: classes });
    mark.style.left = along(scale.at(low));
    mark.style.width = along(scale.at(high) - scale.at(low));
    return mark;
  };
  const rows = entries.flatMap(({ name, tone, row }) => {
    const marks = [span("outer", row[0], row[4]), span("inner", row[1], row[3])];
    const range = { class: `range ${tone}`, title: `${name}: ${amount(row[2])}` };
    return [html("dt", {}, name), html("dd", range, ...marks, span("centre", row[2], row[2]))];
  });
  const ticks = scale.ticks.map(([value, label]) => {
    const tick = html("span", {}, label);
    tick.style.left = along(scale.at(value));
    return tick;
  });
  const axis = [html("dt"), html("dd", { class: "range ticks" }, ...ticks)];
  return html("dl", { class: "bars ranges" }, ...rows, ...axis);
}
