// Investigate: one complaint or a help desk's file, assessed against the record.

import { call, language } from "../api.js";
import { h, show } from "../dom.js";
import { action, choice, field, problemLine } from "../parts.js";
import { wordsOf } from "../vocabulary.js";
import { findings } from "./findings.js";

const ZONE = "Europe/Brussels";
// The server's own limit, in monitor/web/guard.py.
const LARGEST_FILE = 5 * 1024 * 1024;
const LANGUAGES = { en: "English", fr: "Français", nl: "Nederlands" };

export function investigatePage({ root, site, parameters }) {
  const [problem, status, results] = [problemLine(), h("span.muted", { role: "status" }), h("div.stack")];
  const time = (label, name) =>
    field(`${label} (Brussels time)`, name, {
      required: true,
      size: 25,
      placeholder: "31/12/2026 20:00",
      value: parameters[name] && typedTime(parameters[name]),
    });
  const one = h(
    "fieldset.fields",
    field("Channel or frequency", "channel", {
      required: true,
      size: 14,
      placeholder: "42",
      value: parameters.channel,
    }),
    time("From", "from"),
    time("To", "to"),
    choice("Reception", "reception", { "": "Not known", ...wordsOf("reception") }),
    field("Position, if known", "position", { size: 14, placeholder: "50.85, 4.35" }),
  );
  const many = h(
    "fieldset.fields",
    { hidden: true, disabled: true },
    field("CSV or xlsx, with headings in French, Dutch or English", "file", {
      type: "file",
      required: true,
      accept: ".csv,.tsv,.txt,.xlsx",
    }),
    h("label.inline", h("input", { type: "checkbox", name: "personal" }), "Include names, addresses and remarks"),
  );

  function switchSource({ target }) {
    one.hidden = one.disabled = target.value !== "one";
    many.hidden = many.disabled = target.value === "one";
  }

  async function ask(request, format, doing) {
    status.textContent = doing;
    const answered = call(request.path, { ...request.parameters, format }, request.options);
    return answered.finally(() => (status.textContent = ""));
  }

  async function submit({ target }) {
    show(results);
    const request = await requestFrom(new FormData(target));
    const answer = await (await ask(request, "json", "Assessing the record…")).json();
    const report = (format) => action(problem, async () => save(await ask(request, format, "Writing the report…")));
    const downloads = ["pdf", "html"].map((format) =>
      h("button", { onclick: report(format) }, `Report as ${format.toUpperCase()}`),
    );
    show(results, findings(answer, request.parameters.language, downloads));
  }

  const source = (value, text) =>
    h(
      "label.inline",
      h("input", { type: "radio", name: "source", value, checked: value === "one", onchange: switchSource }),
      text,
    );
  const stations = { "": "The nearest", ...Object.fromEntries(site.stations.map((name) => [name, name])) };
  const form = h(
    "form.panel",
    { onsubmit: action(problem, submit) },
    h("h1", "Investigate a complaint"),
    h("div.row", source("one", "One complaint"), source("many", "A help desk's file")),
    one,
    many,
    h(
      "div.fields",
      site.stations.length > 1 && choice("Station", "station", stations, parameters.channel && parameters.station),
      choice("Language of the answer", "language", LANGUAGES, language),
      h("button.primary", "Investigate"),
      status,
    ),
    problem,
  );
  show(root, h("div.stack", form, results));
}

// Complaints are in Brussels time wherever the browser is. The offset keeps the hour that autumn repeats apart.
function typedTime(time) {
  const parts = new Intl.DateTimeFormat("sv", { timeZone: ZONE, dateStyle: "short", timeStyle: "medium" }).format(
    new Date(time),
  );
  const offset = new Intl.DateTimeFormat("en", { timeZone: ZONE, timeZoneName: "longOffset" })
    .format(new Date(time))
    .split("GMT")[1];
  return parts + offset;
}

async function requestFrom(form) {
  const { file, source, station, language: chosen, personal, ...typed } = Object.fromEntries(form);
  const parameters = { station, language: chosen, personal: Boolean(personal) };
  if (source === "one") {
    return {
      path: "investigations",
      parameters,
      options: { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(typed) },
    };
  }
  if (file.size > LARGEST_FILE)
    throw new Error(`${file.name} is larger than 5 MiB. Split it, or use guardband investigate.`);
  // Read now, so that the report is of the same bytes as the findings.
  return {
    path: "investigations/file",
    parameters: { ...parameters, name: file.name },
    options: { method: "POST", body: await file.arrayBuffer() },
  };
}

async function save(response) {
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: response.headers.get("Content-Disposition").split('"')[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
