// Observations, with each chosen model's median and bands. Scenarios share their axes.

import { observedAsOf } from "./data.js";
import { html, swatch, tone } from "./dom.js";
import { amount, dayOf, interval, longDate } from "./format.js";
import { Plot } from "./plot.js";
import { timeScale, valueScale } from "./scales.js";
import { chosenTraces, scenariosOf, traceName } from "./selection.js";
import { t } from "./words.js";

/** @typedef {import("./selection.js").Selection} Selection */
/** @typedef {{ now: Map<number, number>, earlier: Map<number, number> }} Observed */

/**
 * @param {Selection} selection
 * @param {Series} series
 * @param {Revisions} revisions
 */
export function fanCharts(selection, series, revisions) {
  const days = series.steps.map((step) => dayOf(step.date ?? ""));
  const chosen = chosenTraces(selection, series);
  const forecastDays = days.filter((_, step) => chosen.some((trace) => trace.rows[step]));
  const [first, last] = timeSpan(selection, forecastDays, revisions);
  const observed = observations(selection, revisions, first, last);
  const shownColumns = { both: [0, 1, 2, 3, 4], inner: [1, 2, 3], none: [2] }[selection.bands];
  const forecast = chosen
    .flatMap((trace) => trace.rows)
    .flatMap((row) => shownColumns?.flatMap((column) => row?.[column] ?? []) ?? []);
  const x = timeScale(first, last);
  const y = valueScale([...observed.now.values(), ...observed.earlier.values(), ...forecast]);

  const panels = scenariosOf(series).map((scenario) => {
    const plot = new Plot(x, y, t("chart-description", { name: selection.view.name }));
    const traces = chosen.filter((trace) => trace.scenario === scenario);
    for (const trace of selection.others === "shown" ? series.traces : []) {
      if (trace.scenario !== scenario || traces.includes(trace)) continue;
      plot.line(column(trace, days, 2), "other", plot.backdrop);
    }
    plot.rule(dayOf(selection.round.due), t("chart-due"));
    for (const trace of traces) drawBands(plot, selection, trace, days);
    drawObserved(plot, observed);
    for (const trace of traces) {
      const classes = tone(selection.models.indexOf(trace.model));
      plot.line(column(trace, days, 2), `median ${classes}`).dataset.model = trace.model;
      if (forecastDays.length <= 16) plot.dots(column(trace, days, 2), classes);
    }
    const stops = [
      ...new Set([...forecastDays, ...observed.now.keys(), ...observed.earlier.keys()]),
    ];
    plot.onHover(stops, (day) => readings(selection, observed, traces, days, day));
    return html(
      "div",
      {},
      scenario && html("h3", {}, t("scenario-named", { scenario })),
      plot.element,
    );
  });
  const layout = panels.length > 1 ? "panels" : "single";
  return [html("div", { class: layout }, ...panels), legend(selection, series, observed)];
}

/**
 * @param {Selection} selection
 * @param {number[]} days
 * @param {Revisions} revisions
 * @returns {[number, number]}
 */
function timeSpan({ range, round, rounds }, days, revisions) {
  const origin = dayOf(round.date);
  const start = Math.min(dayOf(round.due), ...days);
  const end = Math.max(origin, ...days);
  const seen = revisions.map(([date]) => dayOf(date));
  const season = rounds.filter((r) => r.season === round.season).map((r) => dayOf(r.date));
  let [from, to] = [origin - 14 * 7, end + 2 * 7];
  if (range === "season") [from, to] = [Math.min(...season) - 56, Math.max(...season) + 35];
  if (range === "all") [from, to] = [-Infinity, Infinity];
  const within = seen.filter((day) => day >= from && day <= to);
  return [Math.min(start, within[0] ?? start), Math.max(end, within.at(-1) ?? end)];
}

/**
 * @param {Selection} selection
 * @param {Revisions} revisions
 * @param {number} first
 * @param {number} last
 * @returns {Observed}
 */
function observations({ data, round }, revisions, first, last) {
  const asOf = (/** @type {string | undefined} */ date) => {
    const points = new Map(observedAsOf(revisions, date).map(([on, value]) => [dayOf(on), value]));
    return new Map([...points].filter(([day]) => day >= first && day <= last));
  };
  const hasThen = isVersioned(revisions) && data !== "now";
  return {
    now: hasThen && data === "then" ? new Map() : asOf(undefined),
    earlier: hasThen ? asOf(round.due) : new Map(),
  };
}

/** @param {Revisions} revisions */
export function isVersioned(revisions) {
  return revisions.some(([, changes]) => changes.some(([version]) => version !== ""));
}

/**
 * @param {Trace} trace
 * @param {number[]} days
 * @param {number} at
 * @returns {import("./plot.js").Point[]}
 */
function column(trace, days, at) {
  return days.flatMap((day, step) => {
    const row = trace.rows[step];
    return row ? [/** @type {import("./plot.js").Point} */ ([day, row[at]])] : [];
  });
}

/**
 * @param {Plot} plot
 * @param {Selection} selection
 * @param {Trace} trace
 * @param {number[]} days
 */
function drawBands(plot, { bands, models }, trace, days) {
  // A band over one date has no width, so it is drawn as a bar.
  const isLone = trace.rows.filter(Boolean).length === 1;
  const classes = `band ${tone(models.indexOf(trace.model))}${isLone ? " lone" : ""}`;
  const edge = (/** @type {number} */ at) => column(trace, days, at);
  if (bands === "both") plot.area(edge(0), edge(4), `${classes} outer`);
  if (bands !== "none") plot.area(edge(1), edge(3), `${classes} inner`);
}

/**
 * @param {Plot} plot
 * @param {Observed} observed
 */
function drawObserved(plot, { now, earlier }) {
  const sets = /** @type {const} */ ([
    [now, earlier.size > 0 ? "revised" : "observed"],
    [earlier, "observed"],
  ]);
  for (const [points, classes] of sets) {
    plot.line([...points], classes);
    if (now.size <= 70 && earlier.size <= 70) plot.dots([...points], classes);
  }
}

/**
 * @param {Selection} selection
 * @param {Observed} observed
 * @param {Trace[]} traces
 * @param {number[]} days
 * @param {number} day
 */
function readings({ models, view }, observed, traces, days, day) {
  const seen = observedKeys(observed).flatMap(({ points, tone, name }) =>
    points.has(day) ? [{ tone, name, value: amount(points.get(day)) }] : [],
  );
  const forecast = traces.flatMap((trace) => {
    const row = trace.rows.find((row, step) => row && days[step] === day);
    if (!row) return [];
    const detail = `50%: ${interval(row[1], row[3])} · ${view.band}%: ${interval(row[0], row[4])}`;
    const classes = tone(models.indexOf(trace.model));
    return [{ tone: classes, name: traceName(trace), value: amount(row[2]), detail }];
  });
  return { title: longDate(day), readings: [...seen, ...forecast] };
}

/** @param {Observed} observed */
function observedKeys({ now, earlier }) {
  const latest =
    earlier.size > 0
      ? { points: now, tone: "revised", name: t("chart-observed-now") }
      : { points: now, tone: "observed", name: t("chart-observed") };
  const keys = [{ points: earlier, tone: "observed", name: t("chart-observed-then") }, latest];
  return keys.filter(({ points }) => points.size > 0);
}

/**
 * @param {Selection} selection
 * @param {Series} series
 * @param {Observed} observed
 */
function legend(selection, series, observed) {
  const key = (/** @type {string} */ classes, /** @type {string} */ name) =>
    html("li", {}, swatch(classes), name);
  const { bands, models, others, view } = selection;
  const drawn = new Map(chosenTraces(selection, series).map((trace) => [trace.model, trace]));
  const hasOthers = others === "shown" && series.traces.some(({ model }) => !drawn.has(model));
  return html(
    "ul",
    { class: "legend" },
    ...observedKeys(observed).map(({ tone, name }) => key(tone, name)),
    ...[...drawn].map(([model, trace]) => key(tone(models.indexOf(model)), traceName(trace))),
    bands !== "none" && key("band inner tone-0", t("chart-band", { percent: 50 })),
    bands === "both" && key("band outer tone-0", t("chart-band", { percent: view.band })),
    hasOthers && key("other", t("chart-other-models")),
  );
}
