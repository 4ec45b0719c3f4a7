// The words for the values in a record, in the page's language. monitor/web/vocabulary.py serves them.

import { get, language } from "./api.js";
import { h } from "./dom.js";
import { minus, sentence } from "./format.js";

const STATE_TABLES = ["state", "verdict", "kind", "station_state"];
let tables;

// This must have finished before any function below is called.
export async function loadVocabulary() {
  tables ??= await get("vocabulary");
}

// The phrase for a value, with its {placeholders} filled. A value that the table lacks stands as it is.
export function term(table, name, values = {}) {
  const entry = tables[table][name] ?? name;
  const phrase = entry.other ? (entry[new Intl.PluralRules(language).select(values.count)] ?? entry.other) : entry;
  return phrase.replace(/\{(\w+)\}/g, (_, key) => written(values[key]));
}

const written = (value) =>
  typeof value === "number" ? minus(value.toLocaleString(language, { useGrouping: false })) : value;

export const hasTerm = (table, name) => Object.hasOwn(tables[table], name);

// Text from the catalogue as an element that is marked with its language, for screen readers.
export const inLanguage = (text) => h("span", { lang: language }, text);

// The same, starting with a capital.
export const translated = (text) => inLanguage(sentence(text));

export const word = (table, name, values) => translated(term(table, name, values));

// The choices of a <select>, by value.
export const wordsOf = (table, names = Object.keys(tables[table])) =>
  Object.fromEntries(names.map((name) => [name, word(table, name)]));

// The term for a key of STATES, from whichever table has it.
export const stateTerm = (state) => term(STATE_TABLES.find((table) => hasTerm(table, state)) ?? "state", state);
export const stateWord = (state) => translated(stateTerm(state));
