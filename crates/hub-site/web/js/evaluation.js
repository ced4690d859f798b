// The evaluation page's charts, for the models that are ticked in its leaderboard.

import { load } from "./data.js";
import { byId, emptyNote, html, refill, segments, swatch, tone } from "./dom.js";
import { amount, dayOf, percent } from "./format.js";
import { Plot } from "./plot.js";
import { linearScale, ratioScale, slotScale, timeScale, valueScale } from "./scales.js";
import { t } from "./words.js";

/** @typedef {import("./scales.js").Scale} Scale */
/** @typedef {{ scale: Scale, stops: number[], titles: string[] }} Across */

/** @param {string} path */
export async function startEvaluation(path) {
  const leaderboard = /** @type {Leaderboard} */ (await load(path));
  const show = () => {
    const address = new URLSearchParams(location.hash.slice(1));
    const models = address.get("models")?.split(",").filter(Boolean) ?? leaderboard.shown;
    const measure = leaderboard.measures.find(({ id }) => id === address.get("measure"));
    const change = (/** @type {string} */ name, /** @type {string} */ value) => {
      address.set(name, value);
      history.replaceState(null, "", `#${String(address).replaceAll("%2C", ",")}`);
      show();
    };
    drawLeaderboard(leaderboard, models, measure ?? leaderboard.measures[0], change);
  };
  window.addEventListener("hashchange", show);
  show();
}

/**
 * @param {Leaderboard} leaderboard
 * @param {string[]} models
 * @param {Measure | undefined} measure
 * @param {(name: string, value: string) => void} change
 */
function drawLeaderboard(leaderboard, models, measure, change) {
  if (!measure) return;
  for (const cell of document.querySelectorAll("[data-pick]")) {
    const model = cell.getAttribute("data-pick") ?? "";
    const isShown = models.includes(model);
    const label = { name: "model", value: model, "aria-label": t("chart-model", { model }) };
    const box = html("input", { type: "checkbox", ...label, checked: isShown });
    if (isShown) box.className = tone(models.indexOf(model));
    const next = isShown ? models.filter((other) => other !== model) : [...models, model];
    box.addEventListener("change", () => change("models", next.join(",")));
    if (cell instanceof HTMLElement) refill(cell, box);
  }
  /** @type {[string, string][]} */
  const choices = leaderboard.measures.map(({ id, label }) => [id, label]);
  const chooser = segments("measure", t("chart-measure"), choices, measure.id, (id) =>
    change("measure", id),
  );
  refill(byId("measures"), chooser);
  for (const legend of document.querySelectorAll("[data-legend]")) {
    legend.replaceChildren(...models.map((model, at) => html("li", {}, swatch(tone(at)), model)));
  }
  refill(byId("by-round"), breakdownChart(leaderboard.rounds, t("round"), measure, models));
  document
    .getElementById("by-horizon")
    ?.replaceChildren(breakdownChart(leaderboard.horizons, t("horizon"), measure, models));
  document.getElementById("calibration")?.replaceChildren(calibrationChart(leaderboard, models));
}

/**
 * @param {Breakdown} breakdown
 * @param {string} noun
 * @param {Measure} measure
 * @param {string[]} models
 */
function breakdownChart({ labels, values }, noun, measure, models) {
  const rows = values[measure.id] ?? {};
  const shown = models.flatMap((model) => rowOf(rows, model)).filter((value) => value !== null);
  if (shown.length === 0) return emptyNote(t("chart-tick"));
  const days = labels.map((label) => (/^\d{4}-\d\d-\d\d$/.test(label) ? dayOf(label) : Number.NaN));
  const isDated = days.length > 1 && !days.some(Number.isNaN);
  const across = {
    scale: isDated ? timeScale(Math.min(...days), Math.max(...days)) : slotScale(labels),
    stops: isDated ? days : [...labels.keys()],
    titles: labels.map((label) => `${noun} ${label}`),
  };
  const scales = { ratio: ratioScale, number: valueScale, percent: shareScale };
  const plot = new Plot(
    across.scale,
    scales[measure.format](shown),
    t("chart-by", { measure: measure.label, group: noun }),
  );
  const { reference } = measure;
  if (reference !== null) {
    const y = (1000 * (1 - plot.y.at(reference))).toFixed(1);
    plot.line([], "reference").setAttribute("d", `M0 ${y}H1000`);
  }
  return drawModels(plot, across, rows, models, measure.format === "percent" ? percent : amount);
}

/**
 * @param {Leaderboard} leaderboard
 * @param {string[]} models
 */
function calibrationChart({ calibration }, models) {
  const { levels } = calibration;
  const titles = levels.map((level) => t("chart-at-or-below", { level: amount(level) }));
  const plot = new Plot(shareScale(), shareScale(), t("chart-calibration"));
  plot.line(
    [
      [0, 0],
      [1, 1],
    ],
    "reference",
  );
  const across = { scale: plot.x, stops: levels, titles };
  return drawModels(plot, across, calibration.models, models, percent);
}

function shareScale() {
  return linearScale(
    0,
    1,
    [0, 0.25, 0.5, 0.75, 1].map((share) => [share, percent(share)]),
  );
}

/**
 * @param {Record<string, Row>} rows
 * @param {string} model
 */
function rowOf(rows, model) {
  return (Object.hasOwn(rows, model) && rows[model]) || [];
}

/**
 * @param {Plot} plot
 * @param {Across} across
 * @param {Record<string, Row>} rows
 * @param {string[]} models
 * @param {(value: number | null | undefined) => string} write
 */
function drawModels(plot, { stops, titles }, rows, models, write) {
  /** @type {(model: string) => import("./plot.js").Point[]} */
  const points = (model) => stops.map((stop, at) => [stop, rowOf(rows, model)[at]]);
  for (const [place, model] of models.entries()) {
    plot.line(points(model), tone(place)).dataset.model = model;
    plot.dots(points(model), `small ${tone(place)}`);
  }
  plot.onHover(stops, (stop) => {
    const at = stops.indexOf(stop);
    const readings = models.map((name, place) => ({
      name,
      tone: tone(place),
      value: write(rowOf(rows, name)[at]),
    }));
    return { title: titles[at] ?? "", readings };
  });
  return plot.element;
}
