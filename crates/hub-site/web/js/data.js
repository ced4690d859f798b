// Data comes as script files, because a page opened from file:// may not fetch.

import { html } from "./dom.js";
import { t } from "./words.js";

const FORMAT_VERSION = 1;

/** @type {Map<string, unknown>} */
const received = new Map();
/** @type {Map<string, Promise<unknown>>} */
const requested = new Map();

window.hubctlData = (version, path, data) => {
  if (version === FORMAT_VERSION) received.set(path, data);
};

/**
 * The contents of `data/<path>.js`. A failure is not remembered, so the next call tries again.
 * @param {string} path
 * @returns {Promise<unknown>}
 */
export function load(path) {
  const request =
    requested.get(path) ??
    new Promise((resolve, reject) => {
      const script = html("script", { src: `${document.body.dataset.root}data/${path}.js` });
      const settle = () => {
        script.remove();
        if (received.has(path)) return resolve(received.get(path));
        requested.delete(path);
        reject(new Error(t("chart-load-failed", { path: `data/${path}.js` })));
      };
      script.addEventListener("load", settle);
      script.addEventListener("error", settle);
      document.head.append(script);
    });
  requested.set(path, request);
  return request;
}

/**
 * One entry of a set that is split over several files, if it is there.
 * @param {string} prefix
 * @param {Shards | undefined} shards
 * @param {string} key
 */
export async function loadEntry(prefix, shards, key) {
  const shard = shards?.findLastIndex((first) => first <= key) ?? -1;
  if (shard < 0) return undefined;
  const entries = /** @type {Record<string, unknown>} */ (await load(`${prefix}-${shard}`));
  return Object.hasOwn(entries, key) ? entries[key] : undefined;
}

/**
 * The observations as they stood on `date`, or else as they stand now, by date.
 * @param {Revisions} revisions
 * @param {string} [date]
 * @returns {[string, number][]}
 */
export function observedAsOf(revisions, date) {
  return revisions.flatMap(([observedOn, changes]) => {
    const value = changes.findLast(([version]) => !date || version <= date)?.[1] ?? null;
    return value === null ? [] : [/** @type {[string, number]} */ ([observedOn, value])];
  });
}
