// What the forecast viewer shows. It lives in the address, so that every view can be linked to.

import { t } from "./words.js";

/**
 * @typedef {object} Selection
 * @property {View} view
 * @property {RoundInfo[]} rounds Those in which the view has forecasts.
 * @property {RoundInfo} round
 * @property {string[]} place A value for each of the view's dimensions.
 * @property {string[]} models
 * @property {string} data
 * @property {string} range
 * @property {string} bands
 * @property {string} others
 */

/** @typedef {"data" | "range" | "bands" | "others"} OptionName */

/**
 * Each display option's label and choices. The first choice is the default.
 * @type {Record<OptionName, [string, [string, string][]]>}
 */
export const OPTIONS = {
  data: [
    t("chart-observations"),
    [
      ["both", t("chart-both")],
      ["then", t("chart-then")],
      ["now", t("chart-now")],
    ],
  ],
  range: [
    t("chart-period"),
    [
      ["recent", t("chart-recent")],
      ["season", t("season")],
      ["all", t("chart-all-time")],
    ],
  ],
  bands: [
    t("chart-bands"),
    [
      ["both", t("chart-both")],
      ["inner", t("percent", { number: 50 })],
      ["none", t("chart-no-bands")],
    ],
  ],
  others: [
    t("chart-other-models"),
    [
      ["shown", t("chart-faint")],
      ["hidden", t("chart-hidden")],
    ],
  ],
};

/**
 * Reads an address. Whatever it lacks, or the hub no longer has, gets a default.
 * @param {Catalog} catalog
 * @param {URLSearchParams} address
 * @returns {Selection | undefined}
 */
export function select(catalog, address) {
  const view = catalog.views.find(({ id }) => id === address.get("target")) ?? catalog.views[0];
  if (!view) return undefined;
  const rounds = catalog.rounds.filter(({ id }) => Object.hasOwn(view.rounds, id));
  const wanted = catalog.rounds.find(({ id }) => id === address.get("round"));
  const round = wanted ? nearest(rounds, wanted) : rounds.find(({ id }) => id === view.start.round);
  if (!round) return undefined;
  const place = view.dimensions.map(({ name, values }, at) => {
    const listed = values.find(([value]) => value === address.get(name));
    return listed?.[0] ?? view.rounds[round.id]?.place[at] ?? "";
  });
  const option = (/** @type {OptionName} */ name) => {
    const choices = OPTIONS[name][1].map(([value]) => value);
    return choices.find((value) => value === address.get(name)) ?? choices[0] ?? "";
  };
  const models = address.get("models")?.split(",").filter(Boolean) ?? view.start.models;
  return {
    view,
    rounds,
    round,
    place,
    models: [...new Set(models)],
    data: option("data"),
    range: option("range"),
    bands: option("bands"),
    others: option("others"),
  };
}

/**
 * Not every round has every target: failing `wanted`, the last round before it, or the first.
 * @param {RoundInfo[]} rounds
 * @param {RoundInfo} wanted
 */
function nearest(rounds, wanted) {
  if (rounds.includes(wanted)) return wanted;
  return rounds.findLast(({ date }) => date <= wanted.date) ?? rounds[0];
}

/**
 * The address that will show the same thing after the hub has moved on.
 * @param {Selection} selection
 */
export function addressOf(selection) {
  const { view, round, place, models } = selection;
  const address = new URLSearchParams({ target: view.id });
  for (const [at, { name }] of view.dimensions.entries()) address.set(name, place[at] ?? "");
  address.set("round", round.id);
  address.set("models", models.join(","));
  for (const name of /** @type {OptionName[]} */ (Object.keys(OPTIONS))) {
    if (selection[name] !== OPTIONS[name][1][0]?.[0]) address.set(name, selection[name]);
  }
  return address;
}

/**
 * @param {Selection} selection
 * @param {Series} series
 */
export function chosenTraces({ models }, series) {
  return models.flatMap((model) => series.traces.filter((trace) => trace.model === model));
}

/** @param {Series} series */
export function scenariosOf(series) {
  return [...new Set(series.traces.map((trace) => trace.scenario))].sort();
}

/** @param {Trace} trace */
export function traceName({ model, basis }) {
  return basis ? t(`chart-${basis}`, { model }) : model;
}
