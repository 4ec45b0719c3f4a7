// The pieces that every page is made of.

import { h, svg } from "./dom.js";
import { STATES } from "./states.js";
import { hasTerm, stateWord, word } from "./vocabulary.js";

const CIRCLE = "M10 1.5a8.5 8.5 0 1 0 .01 0z";
const SYMBOLS = {
  tick: `${CIRCLE}M6.2 10.3l2.6 2.6 5-5.4`,
  triangle: "M10 2l8.6 15.4H1.4zM10 7.8v4.2M10 14.7v.1",
  cross: "M6.5 1.5h7l5 5v7l-5 5h-7l-5-5v-7zM7 7l6 6M13 7l-6 6",
  question: `${CIRCLE}M7.6 7.8a2.5 2.4 0 1 1 3.5 2.3c-.7.4-1.1.8-1.1 1.6M10 14.5v.1`,
  dash: `${CIRCLE}M6.5 10h7`,
  clock: `${CIRCLE}M10 5.5V10l3 2`,
};

export function symbol(state) {
  const shape = svg("path", { d: SYMBOLS[STATES[state].symbol] });
  return svg("svg", { class: "symbol", viewBox: "0 0 20 20", "aria-hidden": "true" }, shape);
}

export const badge = (state, text = stateWord(state)) => h(`span.badge.${STATES[state].tone}`, symbol(state), text);
export const originMark = (origin) =>
  hasTerm("origin_mark", origin) && h("span.badge.marked", word("origin_mark", origin));

// The items that are present, with a separator between each two. Unlike `join`, it keeps elements.
export const separated = (items, separator) =>
  items.filter(Boolean).flatMap((item, index) => (index ? [separator, item] : [item]));

export function banner(state, title, explanation, ...marks) {
  const words = h("div.words", h("h1", { "aria-live": "polite" }, title), h("p", explanation));
  return h(`section.headline.${STATES[state].tone}`, symbol(state), words, h("div.row.marks", marks));
}

export const panel = (title, ...children) => h("section.panel", h("h2", title), children);
export const bullets = (items) =>
  items?.length > 0 &&
  h(
    "ul",
    items.map((item) => h("li", item)),
  );

// Pairs of a name and a value; those without a value are left out.
const pairs = (entries) =>
  Object.entries(entries).filter(([, value]) => value != null && value !== false && value !== "");
export const facts = (entries) =>
  h(
    "dl.facts",
    pairs(entries).map(([name, value]) => [h("dt", name), h("dd", value)]),
  );
export const figures = (entries) =>
  h(
    "dl.figures",
    pairs(entries).map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );

// Each column is [heading, cell of a row, class].
export function table(label, columns, rows) {
  const head = h(
    "tr",
    columns.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, heading)),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row))),
    ),
  );
  return h(
    "div.scroll",
    { tabindex: 0, role: "region", "aria-label": label },
    h("table", h("thead", head), h("tbody", body)),
  );
}

export const field = (label, name, attributes) => h("label", label, h("input", { name, ...attributes }));

// `options` has a string or a word of the vocabulary for each value.
export function choice(label, name, options, chosen) {
  // An object lists its numeric keys first, and the empty choice belongs at the top.
  const ordered = Object.entries(options).sort(([a], [b]) => (b === "") - (a === ""));
  const items = ordered.map(([value, text]) =>
    h("option", { value, selected: value === chosen, lang: text.lang }, text.textContent ?? text),
  );
  return h("label", label, h("select", { name }, items));
}

// A handler that shows what went wrong in `problem`, and takes no second press while it works.
export function action(problem, work) {
  return async (event) => {
    event.preventDefault();
    const source = event.currentTarget;
    if (source.ariaBusy) return;
    source.ariaBusy = "true";
    problem.textContent = "";
    try {
      await work(event);
    } catch (error) {
      problem.textContent = error.message;
    }
    source.ariaBusy = null;
  };
}

export const problemLine = () => h("p.problem", { role: "alert" });
