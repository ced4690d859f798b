// The script's sentences, in the hub's language. The build puts them at the top of site.js.

/**
 * A message, with each `{name}` filled in.
 * @param {string} id
 * @param {Record<string, string | number>} [values]
 */
export function t(id, values = {}) {
  const pattern = window.hubctlWords[id] ?? id;
  return pattern.replace(/\{(\w+)\}/g, (whole, name) => String(values[name] ?? whole));
}
