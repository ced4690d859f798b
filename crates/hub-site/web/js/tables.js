// Sorting for tables that are already complete without it.

import { html } from "./dom.js";

/** @param {HTMLTableElement} table */
export function makeSortable(table) {
  const headers = [...(table.tHead?.rows[0]?.cells ?? [])];
  for (const header of headers.filter((cell) => cell.textContent?.trim())) {
    const button = html("button", { type: "button" }, ...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const isAscending = header.getAttribute("aria-sort") !== "ascending";
      for (const other of headers) other.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", isAscending ? "ascending" : "descending");
      for (const body of table.tBodies) sortRows(body, header.cellIndex, isAscending ? 1 : -1);
    });
  }
}

/**
 * Cells sort by `data-value` as numbers, or else by their text. Empty ones always go last.
 * @param {HTMLTableSectionElement} body
 * @param {number} column
 * @param {number} direction
 */
function sortRows(body, column, direction) {
  const keyed = [...body.rows].map((row) => {
    const cell = row.cells[column];
    const value = cell?.dataset.value;
    return { row, value, text: value ?? cell?.textContent?.trim() ?? "" };
  });
  keyed.sort((a, b) => {
    if (!a.text || !b.text) return Number(!a.text) - Number(!b.text);
    const order = a.value ? Number(a.value) - Number(b.value) : a.text.localeCompare(b.text, "en");
    return direction * (order || 0);
  });
  body.append(...keyed.map(({ row }) => row));
}
