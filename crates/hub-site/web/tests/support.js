// The Rust tests in tests/site build a site and run these against it, naming it in the environment.

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

export const HUB = process.env.HUB ?? "";
export const SITE = process.env.SITE ?? "";

const candidates = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
  );
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? candidates.find((path) => existsSync(path)),
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
});
after(() => browser.close());

/**
 * A test with a page of its own. It fails on any console error, and on any request that fails
 * or leaves the machine.
 * @param {string} name
 * @param {(page: Page) => Promise<void>} body
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export function browse(name, body, options = {}) {
  test(name, async () => {
    const context = await browser.newContext(options);
    const page = await context.newPage();
    /** @type {string[]} */
    const faults = [];
    page.on("console", (message) => {
      if (["error", "warning"].includes(message.type())) faults.push(message.text());
    });
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => {
      if (!/^(file:|http:\/\/127\.0\.0\.1:)/.test(request.url())) faults.push(request.url());
    });
    try {
      await body(page);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  });
}

/** @param {string} path */
export function addressOf(path) {
  const [file = "", hash] = path.split("#");
  return pathToFileURL(join(SITE, file)).href + (hash ? `#${hash}` : "");
}

/** @param {Page} page */
export async function drawn(page) {
  await page.locator("#figure[aria-busy=false]").waitFor();
}

/**
 * @param {Page} page
 * @param {string} [hash]
 */
export async function openViewer(page, hash = "") {
  await page.goto("about:blank");
  await page.goto(addressOf(`forecasts.html#${hash}`));
  await drawn(page);
}

/** @param {Page} page */
export function chosen(page) {
  return Object.fromEntries(new URLSearchParams(new URL(page.url()).hash.slice(1)));
}

/**
 * Reads a line's values off the chart as a person would: by its height against the axis's labels.
 * @param {Page} page
 * @param {string} line A selector.
 * @param {number} [panel]
 */
export async function plotted(page, line, panel = 0) {
  const plot = page.locator("#chart .plot").nth(panel);
  const labels = await plot.locator("text.y").allTextContents();
  const unit = { K: 1e3, M: 1e6 };
  const ticks = labels.map((label) => {
    const suffix = label.at(-1);
    return Number.parseFloat(label) * (suffix === "K" || suffix === "M" ? unit[suffix] : 1);
  });
  const [low, high] = [Math.min(...ticks), Math.max(...ticks)];
  const path = (await plot.locator(line).first().getAttribute("d")) ?? "";
  const points = [...path.matchAll(/[ML]([-\d.]+) ([-\d.]+)/g)];
  return {
    values: points.map((point) => high - (Number(point[2]) / 1000) * (high - low)),
    across: points.map((point) => Number(point[1]) / 1000),
    // Coordinates are written to a ten-thousandth of the height.
    tolerance: (high - low) / 10_000,
  };
}

/**
 * @param {{ values: number[], tolerance: number }} line
 * @param {number[]} expected
 */
export function assertPlots({ values, tolerance }, expected) {
  assert.ok(expected.length > 0);
  const isNear = expected.every((value, at) => Math.abs(value - Number(values[at])) <= tolerance);
  assert.ok(isNear && values.length === expected.length, `${values} is not ${expected}`);
}

/**
 * Opens every page, and checks that it fits the window and that its links lead somewhere.
 * @param {Page} page
 */
export async function visitEveryPage(page) {
  const files = readdirSync(SITE, { recursive: true, encoding: "utf8" });
  for (const file of files.filter((name) => name.endsWith(".html"))) {
    await page.goto(addressOf(file));
    if (await page.locator("#viewer").count()) await drawn(page);
    if (await page.locator("#by-round").count()) await page.locator("#by-round > *").waitFor();
    const { overflow, links } = await page.evaluate(() => ({
      overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
      links: [...document.links].map((link) => link.href),
    }));
    assert.equal(overflow, 0, `${file} is wider than the window`);
    for (const link of links.filter((href) => !/^https?:/.test(href))) {
      assert.ok(existsSync(new URL(link)), `${file} links to ${link}`);
    }
  }
}

export const PHONE = {
  viewport: { width: 360, height: 740 },
  colorScheme: /** @type {const} */ ("dark"),
};
