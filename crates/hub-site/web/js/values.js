// The numbers behind the viewer's chart.

import { html } from "./dom.js";
import { amount, categoryName, interval, percent, stepName } from "./format.js";
import { chosenTraces, traceName } from "./selection.js";
import { t } from "./words.js";

/**
 * @param {import("./selection.js").Selection} selection
 * @param {Series} series
 */
export function valuesTable(selection, series) {
  const { categories, steps } = series;
  const hasScenarios = series.traces.some((trace) => trace.scenario);
  const hasSteps = steps.some(stepName);
  const labels = [t("model"), hasScenarios && t("scenario"), hasSteps && t("chart-for")].filter(
    Boolean,
  );
  const measures = categories?.map(categoryName) ?? [
    t("median"),
    t("interval-named", { percent: 50 }),
    t("interval-named", { percent: selection.view.band }),
  ];
  const head = html(
    "tr",
    {},
    ...labels.map((label) => html("th", { scope: "col" }, label)),
    ...measures.map((label) => html("th", { scope: "col", class: "number" }, label)),
  );
  const rows = chosenTraces(selection, series).flatMap((trace) =>
    steps.flatMap((step, at) => {
      const row = trace.rows[at];
      if (!row) return [];
      const cells = categories
        ? row.map(percent)
        : [amount(row[2]), interval(row[1], row[3]), interval(row[0], row[4])];
      const link = html("a", { href: `models/${trace.model}.html` }, traceName(trace));
      return html(
        "tr",
        {},
        html("th", { scope: "row" }, link),
        hasScenarios && html("td", {}, trace.scenario),
        hasSteps && html("td", {}, stepName(step)),
        ...cells.map((cell) => html("td", { class: "number" }, cell)),
      );
    }),
  );
  const body = html("tbody");
  for (const row of rows) body.append(row);
  return html("table", {}, html("thead", {}, head), body);
}
