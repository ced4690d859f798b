// Each kind of chart, on the hub that tests/site/hubs.rs makes.

import assert from "node:assert/strict";
import {
  addressOf,
  assertPlots,
  browse,
  chosen,
  drawn,
  openViewer,
  PHONE,
  plotted,
  visitEveryPage,
} from "./support.js";

browse("every page fits a phone, and its links lead somewhere", visitEveryPage, PHONE);

browse("scenarios are side by side, on one scale", async (page) => {
  await openViewer(page, "target=deaths&age_group=65%2B&models=a-one");
  assert.deepEqual(await page.locator("#chart h3").allInnerTexts(), ["Scenario A", "Scenario B"]);
  const [left, right] = [await plotted(page, ".median", 0), await plotted(page, ".median", 1)];
  assertPlots(left, [15, 25]);
  assertPlots(right, [115, 125]);
  assert.equal(left.tolerance, right.tolerance);
  const tops = await page
    .locator(".plot")
    .evaluateAll((plots) => plots.map((plot) => plot.getBoundingClientRect().top));
  assert.equal(tops[0], tops[1]);
});

browse("observations are shown as they were then, or are now", async (page) => {
  await openViewer(page, "target=deaths&age_group=65%2B");
  assertPlots(await plotted(page, ".line.observed"), [10]);
  assertPlots(await plotted(page, ".line.revised"), [12, 20]);
  await page.getByRole("button", { name: "Now" }).click();
  await drawn(page);
  assertPlots(await plotted(page, ".line.observed"), [12, 20]);
});

browse("probabilities are bars, in the hub's order", async (page) => {
  await openViewer(page);
  await page.selectOption("select[name=target]", "trend");
  await drawn(page);
  assert.deepEqual(await page.locator(".bars dt").allInnerTexts(), ["up", "down"]);
  assert.deepEqual(await page.locator(".bar").allInnerTexts(), ["75%", "25%"]);
  const [up = 0, down = 0] = await page
    .locator(".bar i")
    .evaluateAll((bars) => bars.map((bar) => bar.getBoundingClientRect().width));
  assert.ok(Math.abs(up / down - 3) < 0.01);
});

browse("a value with no date is a range", async (page) => {
  await openViewer(page, "target=peak");
  assert.equal(await page.locator(".range .centre").count(), 1);
  assert.equal(await page.locator("#values td").first().textContent(), "40");
});

browse("an address that the hub no longer has falls back", async (page) => {
  await openViewer(page, "target=gone&round=gone&age_group=gone&models=<b>gone</b>&bands=gone");
  assert.equal(chosen(page).target, "deaths");
  assert.match(await page.locator("#chart .note").innerText(), /from <b>gone<\/b>/);
});

browse("a view with no forecast offers one that has", async (page) => {
  await openViewer(page, "target=deaths&round=round0&age_group=65%2B");
  await page.getByRole("link", { name: "Show a forecast" }).click();
  await page.locator(".median").waitFor({ state: "attached" });
  assert.equal(chosen(page).age_group, "0-130");
});

browse("a team's markup stays text", async (page) => {
  await page.goto(addressOf("models/a-one.html"));
  assert.match(await page.locator("main").innerText(), /<script>document\.title/);
  assert.equal(await page.locator("main script, main img").count(), 0);
});
