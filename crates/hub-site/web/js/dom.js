// Elements are built here, never parsed from strings, so that text from a hub stays text.

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */
/** @typedef {Node | string | null | false | undefined} Child */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === true) element.setAttribute(name, "");
    else if (value || value === 0 || value === "") element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * A labelled drop-down list.
 * @param {string} name
 * @param {string} label
 * @param {[string, string][]} options Each value with its label.
 * @param {string} chosen
 * @param {(value: string) => void} onChange
 */
export function dropdown(name, label, options, chosen, onChange) {
  const items = options.map(([value, text]) => html("option", { value }, text));
  const select = html("select", { name }, ...items);
  select.value = chosen;
  select.addEventListener("change", () => onChange(select.value));
  return html("label", { class: "field" }, html("span", {}, label), select);
}

/**
 * A labelled row of buttons, of which one is pressed.
 * @param {string} name
 * @param {string} label
 * @param {[string, string][]} options
 * @param {string} chosen
 * @param {(value: string) => void} onChange
 */
export function segments(name, label, options, chosen, onChange) {
  const buttons = options.map(([value, text]) => {
    const pressed = String(value === chosen);
    const button = html("button", { type: "button", name, value, "aria-pressed": pressed }, text);
    button.addEventListener("click", () => onChange(value));
    return button;
  });
  const group = html("div", { class: "segments", role: "group", "aria-label": label }, ...buttons);
  return html("div", { class: "field" }, html("span", {}, label), group);
}

/**
 * Replaces an element's children, and gives the focus back to the control that had it.
 * @param {HTMLElement} parent
 * @param {Child[]} children
 */
export function refill(parent, ...children) {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  const scrolled = parent.scrollTop;
  parent.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  parent.scrollTop = scrolled;
  const identity = (/** @type {Element} */ control) =>
    `${control.getAttribute("name")}=${control.getAttribute("value")}`;
  const controls = focused ? [...parent.querySelectorAll("[name]")] : [];
  const twin = controls.find((control) => focused && identity(control) === identity(focused));
  if (twin instanceof HTMLElement) twin.focus({ preventScroll: true });
}

const COLOURS = 7;

/**
 * The classes that draw the model chosen at `place`. Past the last colour, lines are dashed.
 * @param {number} place
 */
export function tone(place) {
  return `tone-${place % COLOURS}${place >= COLOURS ? " dashed" : ""}`;
}

/** @param {string} classes */
export function swatch(classes) {
  return html("i", { class: `swatch ${classes}` });
}

/** @param {string} message */
export function emptyNote(message) {
  return html("p", { class: "empty" }, message);
}
