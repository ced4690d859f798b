// The frame of every chart. Labels are placed in percent and marks are stretched, so a chart
// fits any width without being redrawn. templates/figure.html draws the same frame without scripts.

import { html, svg, swatch } from "./dom.js";
import { t } from "./words.js";

/** @typedef {import("./scales.js").Scale} Scale */
/** @typedef {[number, number | null | undefined]} Point */
/** @typedef {{ tone: string, name: string, value: string, detail?: string }} Reading */

const SIZE = 1000;

/** @param {number} fraction */
export function along(fraction) {
  return `${(fraction * 100).toFixed(2)}%`;
}

export class Plot {
  /**
   * @param {Scale} x
   * @param {Scale} y
   * @param {string} description For those who cannot see it.
   */
  constructor(x, y, description) {
    this.x = x;
    this.y = y;
    const box = { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: "none" };
    this.marks = svg("svg", { ...box, class: "marks" });
    // For context that may run off the scale.
    this.backdrop = svg("svg", { ...box, class: "backdrop" });
    const label = { role: "img", "aria-label": description };
    this.frame = svg("svg", label, ...this.axes(), this.backdrop, this.marks);
    this.element = html("div", { class: "plot" }, this.frame);
  }

  axes() {
    const across = this.y.ticks.flatMap(([value, label]) => {
      const y = along(1 - this.y.at(value));
      return [
        svg("line", { class: value === 0 ? "axis" : "grid", x2: "100%", y1: y, y2: y }),
        svg("text", { class: "y", x: -8, y }, label),
      ];
    });
    const below = this.x.ticks.map(([value, label], place) => {
      const isMinor = this.x.ticks.length > 5 && place % 2 === 1;
      const position = { x: along(this.x.at(value)), y: "100%", dy: 20 };
      return svg("text", { class: isMinor ? "x minor" : "x", ...position }, label);
    });
    return [...across, ...below];
  }

  /** @param {Point[]} points */
  place(points) {
    return points.flatMap(([x, y]) => {
      if (y === null || y === undefined) return [];
      // Browsers drop a path with a huge coordinate.
      const down = Math.max(-1000, Math.min(1000, 1 - this.y.at(y)));
      return [`${(this.x.at(x) * SIZE).toFixed(1)} ${(down * SIZE).toFixed(1)}`];
    });
  }

  /**
   * A line, broken where a value is missing.
   * @param {Point[]} points
   * @param {string} classes
   * @param {SVGElement} [layer]
   */
  line(points, classes, layer = this.marks) {
    const placed = points.map((point) => this.place([point])[0]);
    const d = placed.map((at, n) => (at ? `${placed[n - 1] ? "L" : "M"}${at}` : "")).join("");
    return layer.appendChild(svg("path", { class: `line ${classes}`, d }));
  }

  /**
   * @param {Point[]} points
   * @param {string} classes
   */
  dots(points, classes) {
    const d = this.place(points).map((at) => `M${at}h.01`);
    return this.marks.appendChild(svg("path", { class: `dots ${classes}`, d: d.join("") }));
  }

  /**
   * @param {Point[]} lower
   * @param {Point[]} upper
   * @param {string} classes
   */
  area(lower, upper, classes) {
    const outline = [...this.place(lower), ...this.place(upper).reverse()];
    if (outline.length < 2) return;
    this.marks.append(svg("path", { class: classes, d: `M${outline.join("L")}Z` }));
  }

  /**
   * A labelled vertical line.
   * @param {number} value
   * @param {string} label
   */
  rule(value, label) {
    const at = this.x.at(value);
    if (at < 0 || at > 1) return;
    const x = along(at);
    const side = at > 0.25 ? { dx: -6, "text-anchor": "end" } : { dx: 6 };
    this.frame.append(
      svg("line", { class: "rule", x1: x, x2: x, y1: -16, y2: "100%" }),
      svg("text", { x, y: -7, ...side }, label),
    );
  }

  /**
   * Shows the values at whichever of `stops` is nearest to the pointer.
   * @param {number[]} stops
   * @param {(stop: number) => { title: string, readings: Reading[] }} read
   */
  onHover(stops, read) {
    if (stops.length === 0) return;
    const cursor = svg("line", { class: "cursor", y2: "100%" });
    const tip = html("div", { class: "tip" });
    const show = (/** @type {PointerEvent} */ event) => {
      const box = this.frame.getBoundingClientRect();
      const pointer = (event.clientX - box.left) / box.width;
      const distance = (/** @type {number} */ stop) => Math.abs(this.x.at(stop) - pointer);
      const stop = stops.reduce((best, next) => (distance(next) < distance(best) ? next : best));
      const { title, readings } = read(stop);
      for (const end of ["x1", "x2"]) cursor.setAttribute(end, along(this.x.at(stop)));
      tip.replaceChildren(html("b", {}, title), ...readingRows(readings));
      this.frame.append(cursor);
      this.element.append(tip);
      const outer = this.element.getBoundingClientRect();
      const x = box.left - outer.left + this.x.at(stop) * box.width;
      const left = x > outer.width / 2 ? x - tip.offsetWidth - 12 : x + 12;
      tip.style.left = `${Math.max(0, Math.min(left, outer.width - tip.offsetWidth))}px`;
    };
    this.element.addEventListener("pointermove", show);
    this.element.addEventListener("pointerdown", show);
    this.element.addEventListener("pointerleave", (event) => {
      // A finger leaves as soon as it lifts, before the values have been read.
      if (event.pointerType === "touch") return;
      cursor.remove();
      tip.remove();
    });
  }
}

/** @param {Reading[]} readings */
function readingRows(readings) {
  const most = 10;
  const rows = readings.slice(0, most).map(({ tone, name, value, detail }) => {
    const label = html("span", {}, swatch(tone), name);
    return html("div", {}, label, html("b", {}, value), detail && html("small", {}, detail));
  });
  const more = readings.length - most;
  return more > 0 ? [...rows, html("small", {}, t("and-more", { count: more }))] : rows;
}
