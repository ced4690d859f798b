// A visit to the site of `hubctl demo`.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import {
  addressOf,
  assertPlots,
  browse,
  chosen,
  drawn,
  HUB,
  openViewer,
  PHONE,
  plotted,
  SITE,
  visitEveryPage,
} from "./support.js";

/**
 * The medians in the file that a view of one model comes from, by horizon.
 * @param {Record<string, string>} view
 */
function mediansInSource({ models, round, target, location }) {
  const text = readFileSync(join(HUB, `model-output/${models}/${round}-${models}.csv`), "utf8");
  const [names = [], ...lines] = text
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return lines
    .map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])))
    .filter((row) => row.target === target && row.location === location)
    .filter((row) => row.output_type === "quantile" && row.output_type_id === "0.5")
    .sort((a, b) => Number(a.horizon) - Number(b.horizon))
    .map((row) => Number(row.value));
}

browse("every page fits a phone, and its links lead somewhere", visitEveryPage, PHONE);

browse("the plotted medians are those of the source file", async (page) => {
  await page.goto(addressOf("index.html"));
  await page.getByRole("link", { name: "Explore all forecasts" }).click();
  await drawn(page);
  const first = chosen(page);
  assertPlots(await plotted(page, ".median"), mediansInSource(first));

  await page.selectOption("select[name=location]", { index: 1 });
  await page.keyboard.press("ArrowLeft");
  await drawn(page);
  const second = chosen(page);
  assert.ok(String(second.round) < String(first.round) && second.location !== first.location);
  const [line, medians] = [await plotted(page, ".median"), mediansInSource(second)];
  assertPlots(line, medians);

  const frame = page.locator("#chart .plot > svg");
  const { width = 0 } = (await frame.boundingBox()) ?? {};
  await frame.hover({ position: { x: width * Number(line.across.at(-1)) - 2, y: 50 } });
  const reading = page.locator(".tip div", { hasText: second.models }).locator("b");
  const shown = Number((await reading.innerText()).replaceAll(",", ""));
  assert.ok(Math.abs(shown / Number(medians.at(-1)) - 1) < 1e-3, `${shown} is not in ${medians}`);
});

browse("an address brings back its view", async (page) => {
  await openViewer(page);
  await page.locator("#model-list input:not(:checked)").first().click();
  await page.getByRole("button", { name: "Previous round" }).click();
  await page.getByRole("button", { name: "Season" }).click();
  await drawn(page);
  assert.equal(await page.locator(".median").count(), 2);
  const chart = await page.locator("#figure").innerHTML();
  await openViewer(page, new URL(page.url()).hash.slice(1));
  assert.equal(await page.locator("#figure").innerHTML(), chart);
});

browse("the leaderboard sorts, and chooses what is charted", async (page) => {
  await page.goto(addressOf("index.html"));
  await page.getByRole("link", { name: "Evaluation" }).click();
  await page.locator("#calibration .plot").waitFor();
  const skills = async () =>
    (await page.locator("#leaderboard .strong").allInnerTexts()).map(Number);
  const best = await skills();
  assert.ok(best.length > 2);
  assert.deepEqual(
    best,
    best.toSorted((a, b) => a - b),
  );
  await page.locator("#leaderboard").getByRole("button", { name: "Relative WIS" }).click();
  assert.deepEqual(await skills(), best.toReversed());

  const lines = page.locator("#by-horizon [data-model]");
  const before = await lines.count();
  await page.locator("#leaderboard input:checked").first().click();
  await page.locator("#measures").getByRole("button", { name: "95% coverage" }).click();
  assert.equal(await lines.count(), before - 1);
  await page.locator("#by-round .plot").hover();
  assert.match(await page.locator(".tip").innerText(), /^Round .*%/s);
});

browse("a model's page leads to a closed round and its command", async (page) => {
  await page.goto(addressOf("models.html"));
  await page.locator("tbody a").first().click();
  await page.locator(".record a.in").first().click();
  assert.match(await page.locator("pre").innerText(), /^hubctl round verify \d{4}-\d\d-\d\d$/);
});

browse(
  "the main chart and the tables read without scripts",
  async (page) => {
    await page.goto(addressOf("index.html"));
    const view = {
      models: await page.locator("#values tbody th").first().textContent().then(String),
      round: (await page.locator("#figure-detail a").innerText()).replace("round ", ""),
      target: "wk inc covid hosp",
      location: "US",
    };
    assertPlots(await plotted(page, ".median"), mediansInSource(view));
    await page.getByRole("link", { name: "Evaluation" }).click();
    assert.ok(await page.locator("#leaderboard .strong").first().isVisible());
    assert.ok(await page.locator(".heat td").first().isVisible());
  },
  { javaScriptEnabled: false },
);

browse("it works from a web host, under a prefix", async (page) => {
  /** @type {Record<string, string>} */
  const types = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
  };
  const server = createServer((request, response) => {
    const file = join(SITE, request.url?.match(/^\/hub\/(.+)/)?.[1] ?? "absent");
    if (!existsSync(file)) return void response.writeHead(404).end();
    response.writeHead(200, { "Content-Type": types[extname(file)] }).end(readFileSync(file));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", () => listening(null)));
  try {
    const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
    await page.goto(`http://127.0.0.1:${port}/hub/forecasts.html`);
    await drawn(page);
    assertPlots(await plotted(page, ".median"), mediansInSource(chosen(page)));
  } finally {
    server.close().closeAllConnections();
  }
});
