// The forecasts page: its controls, and the chart that they choose.

import { barCharts } from "./bars.js";
import { load, loadEntry, observedAsOf } from "./data.js";
import { byId, dropdown, emptyNote, html, refill, segments, swatch, tone } from "./dom.js";
import { fanCharts, isVersioned } from "./fan.js";
import { addressOf, chosenTraces, OPTIONS, select } from "./selection.js";
import { valuesTable } from "./values.js";
import { t } from "./words.js";

/** @typedef {import("./selection.js").Selection} Selection */

export async function startViewer() {
  const viewer = new Viewer(/** @type {Catalog} */ (await load("catalog")));
  const follow = () => viewer.show(new URLSearchParams(location.hash.slice(1)));
  window.addEventListener("hashchange", follow);
  document.addEventListener("keydown", (event) => {
    const stride = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!stride || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
    // Also on a drop-down list, where the keys would otherwise change its value.
    event.preventDefault();
    viewer.step(stride);
  });
  await follow();
}

class Viewer {
  /** @param {Catalog} catalog */
  constructor(catalog) {
    this.catalog = catalog;
    /** @type {Selection | undefined} */
    this.selection = undefined;
  }

  /** @param {Record<string, string | null>} changes A null goes back to the default. */
  change(changes) {
    if (!this.selection) return;
    const address = addressOf(this.selection);
    for (const [name, value] of Object.entries(changes)) {
      if (value === null) address.delete(name);
      else address.set(name, value);
    }
    this.show(address);
  }

  /** @param {number} stride */
  step(stride) {
    const next =
      this.selection?.rounds[this.selection.rounds.indexOf(this.selection.round) + stride];
    if (next) this.change({ round: next.id });
  }

  /** @param {URLSearchParams} address */
  async show(address) {
    const selection = select(this.catalog, address);
    this.selection = selection;
    if (!selection) return;
    const { view, round, place } = selection;
    history.replaceState(null, "", `#${String(addressOf(selection)).replaceAll("%2C", ",")}`);
    refill(byId("controls"), ...this.controls(selection));
    byId("figure").setAttribute("aria-busy", "true");
    const key = place.join("|");
    try {
      const [series, revisions] = await Promise.all([
        loadEntry(`forecasts/${round.id}/${view.folder}`, view.rounds[round.id]?.shards, key),
        loadEntry(`observed/${view.folder}`, view.observed, key),
      ]);
      // A later choice may have overtaken this one.
      if (this.selection !== selection) return;
      const forecasts = /** @type {Series} */ (series ?? { steps: [], traces: [] });
      this.draw(selection, forecasts, /** @type {Revisions} */ (revisions ?? []));
    } catch (error) {
      if (this.selection !== selection) return;
      refill(byId("chart"), emptyNote(error instanceof Error ? error.message : String(error)));
      refill(byId("values"));
    }
    caption(selection);
    byId("figure").setAttribute("aria-busy", "false");
  }

  /**
   * @param {Selection} selection
   * @param {Series} series
   * @param {Revisions} revisions
   */
  draw(selection, series, revisions) {
    const hasDates = series.steps.every((step) => step.date);
    const hasPoints = series.steps.length + revisions.length > 0;
    const isFan = selection.view.kind === "values" && hasDates && hasPoints;
    const hasForecast = chosenTraces(selection, series).length > 0;
    const charts = isFan ? fanCharts(selection, series, revisions) : [];
    if (!isFan && hasForecast) charts.push(...barCharts(selection, series));
    const notes = remarks(selection, series, isFan ? revisions : []);
    refill(byId("chart"), ...charts, ...notes.map(charts.length ? remark : emptyNote));
    if (series.traces.length === 0) byId("chart").append(elsewhere(selection));
    refill(byId("values"), hasForecast && valuesTable(selection, series));
    refill(byId("options"), ...(isFan ? this.options(selection, isVersioned(revisions)) : []));
    this.listModels(selection, series);
  }

  /** @param {Selection} selection */
  controls({ view, place, round, rounds }) {
    /** @type {[string, string][]} */
    const targets = this.catalog.views.map(({ id, name }) => [id, name]);
    /** @type {[string, string][]} */
    const roundIds = rounds.map(({ id }) => [id, id]);
    const places = view.dimensions.map(({ name, label, values }, at) =>
      dropdown(name, label, values, place[at] ?? "", (value) => this.change({ [name]: value })),
    );
    /** @type {(stride: number, label: string, arrow: string) => HTMLElement} */
    const stepper = (stride, label, arrow) => {
      const isLast = !rounds[rounds.indexOf(round) + stride];
      const attributes = { name: "step", value: stride, "aria-label": label, disabled: isLast };
      const button = html("button", { type: "button", title: label, ...attributes }, arrow);
      button.addEventListener("click", () => this.step(stride));
      return button;
    };
    const retarget = (/** @type {string} */ target) => {
      const isDefault = String(this.selection?.models) === String(view.start.models);
      this.change(isDefault ? { target, models: null } : { target });
    };
    return [
      dropdown("target", t("target"), targets, view.id, retarget),
      ...places,
      html(
        "div",
        { class: "stepper" },
        dropdown("round", t("round"), roundIds.reverse(), round.id, (id) =>
          this.change({ round: id }),
        ),
        stepper(-1, t("chart-previous"), "←"),
        stepper(1, t("chart-next"), "→"),
      ),
    ];
  }

  /**
   * @param {Selection} selection
   * @param {boolean} hasVersions
   */
  options(selection, hasVersions) {
    const names = /** @type {import("./selection.js").OptionName[]} */ (Object.keys(OPTIONS));
    return names
      .filter((name) => hasVersions || name !== "data")
      .map((name) =>
        segments(name, ...OPTIONS[name], selection[name], (value) =>
          this.change({ [name]: value }),
        ),
      );
  }

  /**
   * @param {Selection} selection
   * @param {Series} series
   */
  listModels({ models }, series) {
    const present = new Set(series.traces.map((trace) => trace.model));
    const rank = (/** @type {string} */ model) => Number(model !== this.catalog.ensemble);
    const listed = [...new Set([...present, ...models])].sort(
      (a, b) => rank(a) - rank(b) || a.localeCompare(b, "en"),
    );
    const choose = (/** @type {string[]} */ chosen) => this.change({ models: chosen.join(",") });
    const items = listed.map((model) => {
      const place = models.indexOf(model);
      const box = html("input", {
        type: "checkbox",
        name: "model",
        value: model,
        checked: place >= 0,
      });
      box.addEventListener("change", () =>
        choose(place >= 0 ? models.filter((other) => other !== model) : [...models, model]),
      );
      const absent = !present.has(model) && { class: "absent", title: t("chart-absent") };
      return html(
        "label",
        absent || {},
        box,
        html("span", {}, model),
        place >= 0 && swatch(tone(place)),
      );
    });
    /** @type {(label: string, act: () => void) => HTMLElement} */
    const action = (label, act) => {
      const button = html("button", { type: "button", name: "models", value: label }, label);
      button.addEventListener("click", act);
      return button;
    };
    refill(
      byId("model-actions"),
      action(t("chart-all-models"), () => choose([...new Set([...models, ...listed])])),
      action(t("chart-reset"), () => this.change({ models: null })),
    );
    refill(byId("model-list"), ...items);
  }
}

/** @param {Selection} selection */
function caption({ view, place, round }) {
  const places = view.dimensions.flatMap(({ values }, at) =>
    values.flatMap(([value, label]) => (value && value === place[at] ? [label] : [])),
  );
  const link = html(
    "a",
    { href: `rounds/${round.id}.html` },
    t("chart-round", { round: round.id }),
  );
  refill(byId("figure-title"), view.name);
  refill(byId("figure-detail"), [...places, view.units, ""].join(" · "), link);
}

/**
 * A way out of an empty view, since rounds may ask about different places.
 * @param {Selection} selection
 */
function elsewhere(selection) {
  const place = selection.view.rounds[selection.round.id]?.place ?? [];
  const href = `#${addressOf({ ...selection, place })}`;
  return html("p", { class: "note" }, html("a", { href }, t("chart-elsewhere")));
}

/** @param {string} text */
function remark(text) {
  return html("p", { class: "note" }, text);
}

/**
 * Says why something that was asked for is not in the chart.
 * @param {Selection} selection
 * @param {Series} series
 * @param {Revisions} revisions
 */
function remarks({ models, data, round }, series, revisions) {
  if (series.traces.length === 0) return [t("chart-no-forecast")];
  if (models.length === 0) return [t("chart-choose")];
  const absent = models.filter((model) => !series.traces.some((trace) => trace.model === model));
  const lacksThen = isVersioned(revisions) && observedAsOf(revisions, round.due).length === 0;
  return [
    absent.length > 0 ? t("chart-absent-models", { models: absent.join(", ") }) : "",
    lacksThen && data !== "now" ? t("chart-no-version") : "",
  ].filter(Boolean);
}
