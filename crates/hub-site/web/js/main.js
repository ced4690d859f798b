// Adds to each page what it has a place for.

import { emptyNote } from "./dom.js";
import { startEvaluation } from "./evaluation.js";
import { makeSortable } from "./tables.js";
import { startViewer } from "./viewer.js";

/** @param {Error} error */
function reportFailure(error) {
  document.querySelector("main")?.prepend(emptyNote(error.message));
}

document.body.classList.add("scripted");
for (const table of document.querySelectorAll("table")) {
  if (table.classList.contains("sortable")) makeSortable(table);
}
for (const menu of document.querySelectorAll(".menu")) {
  document.addEventListener("click", (event) => {
    if (!event.composedPath().includes(menu)) menu.removeAttribute("open");
  });
}
if (document.getElementById("viewer")) startViewer().catch(reportFailure);
const leaderboardPath = document.querySelector("[data-board]")?.getAttribute("data-board");
if (leaderboardPath) startEvaluation(leaderboardPath).catch(reportFailure);
