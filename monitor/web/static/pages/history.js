// History: any period, with the time not watched shown as gaps. Zooming in time asks the server again.

import { get } from "../api.js";
import { marginChart } from "../charts/margins.js";
import { SpectrumChart } from "../charts/spectrum.js";
import { timeLabel } from "../charts/time-axis.js";
import { View } from "../charts/view.js";
import { Waterfall } from "../charts/waterfall.js";
import { h, show } from "../dom.js";
import { duration, iso, localTime, moment, seconds, zone } from "../format.js";
import { field, originMark, panel, problemLine } from "../parts.js";
import { go, link } from "../route.js";
import { word } from "../vocabulary.js";
import { alertTable } from "./alerts.js";
import { channelSummary, levelTables } from "./history-tables.js";

const DAY_S = 86400;
const PRESETS = {
  "10 min": 600,
  "1 hour": 3600,
  "6 hours": 21600,
  Day: DAY_S,
  Week: 7 * DAY_S,
  Month: 31 * DAY_S,
  Year: 366 * DAY_S,
};
const TIME_STEPS_S = [
  1,
  5,
  15,
  30,
  60,
  120,
  300,
  900,
  1800,
  3600,
  7200,
  10800,
  21600,
  43200,
  ...[1, 2, 7, 14, 61, 183, 732].map((days) => days * DAY_S),
];
// Of those that a period holds, the first is shown unless the user chooses another.
const ORIGINS = ["live", "replay", "recording", "simulated"];
const SHOWN_ALERTS = 10;

// A view of time in which zooming and panning go to a new address.
class PeriodView extends View {
  zoomTo(low, high) {
    const width = Math.min(Math.max(high - low, this.narrowest), 3650 * DAY_S);
    const from = Math.round((low + high - width) / 2);
    go("history", { from: iso(from), to: iso(from + Math.round(width)), origin: this.origin });
  }

  reset() {
    go("history", { origin: this.origin });
  }
}

export async function historyPage({ root, site, parameters, signal }) {
  const known = (await get("stations")).items;
  const station = known.find(({ name }) => name === parameters.station) ?? (parameters.station ? null : known[0]);
  if (!station) return show(root, panel("History", h("p.muted", "Nothing has been stored for this station yet.")));
  const period = chosenPeriod(parameters, station);
  const asked = { station: station.name, from: iso(period[0]), to: iso(period[1]) };
  const [channels, spectrum] = await Promise.all([
    get("history/channels", { ...asked, points: 600 }),
    get("history/spectra", asked),
  ]);

  // Measured and simulated data are never drawn as one.
  const present = new Set([...channels.items, ...spectrum.items].map((item) => item.provenance.origin));
  const origins = ORIGINS.filter((origin) => present.has(origin));
  const origin = present.has(parameters.origin) ? parameters.origin : origins[0];
  const ofOrigin = ({ items }) => items.filter((item) => item.provenance.origin === origin);
  const head = h(
    "section.panel",
    h(
      "div.row",
      h("h1", "History"),
      h("span.muted", `${moment(period[0])} to ${moment(period[1])} (${zone})`),
      originMark(origin),
    ),
    periodForm(period, parameters, origins, origin),
  );
  if (!origin) return show(root, h("div.stack", head, unwatched(station)));

  const [rows, levels, alerts] = await Promise.all([
    get("history/spectra", { ...asked, origin, points: 200 }),
    get("history/levels", { ...asked, origin }),
    get("events", { ...asked, origin, limit: SHOWN_ALERTS }),
  ]);
  if (signal.aborted) return;
  const view = Object.assign(new PeriodView(period, 10), { origin: parameters.origin });
  const byChannel = Object.entries(Object.groupBy(ofOrigin(channels), (item) => item.channel));
  show(
    root,
    h(
      "div.stack",
      head,
      byChannel.length > 0 &&
        panel(
          "Television",
          channelSummary(byChannel, period[1] - period[0]),
          byChannel.map(([channel, items]) => marginChart(channel, items, view, signal)),
          h(
            "p.muted.small",
            `In steps of ${duration(channels.step_s)} or more, each with its worst state. A step with gaps in it is lightly hatched: zoom in to see them.`,
          ),
        ),
      spectra(
        ofOrigin(spectrum),
        rows.items,
        period,
        byChannel.map(([channel]) => +channel),
        site,
        signal,
      ),
      alerts.items.length > 0 &&
        panel(
          "Alerts",
          alertTable(alerts.items),
          alerts.next_cursor && h("a", { href: link("alerts", { ...asked, origin }) }, "All alerts in this period"),
        ),
      levelTables(levels.items, site.plan),
    ),
  );
}

// With nothing asked for: the last hour, or the last that was stored if that hour is empty.
function chosenPeriod({ from, to, last }, { last_seen }) {
  if (from && to) return [seconds(from), seconds(to)];
  const now = Math.ceil(Date.now() / 1000);
  const length = +last || PRESETS["1 hour"];
  const end = !last && last_seen && Math.abs(now - seconds(last_seen)) > length ? Math.ceil(seconds(last_seen)) : now;
  return [end - length, end];
}

function periodForm(period, parameters, origins, origin) {
  function apply(event) {
    event.preventDefault();
    const { from, to } = Object.fromEntries(new FormData(event.target));
    if (from < to) go("history", { from: iso(from), to: iso(to), origin: parameters.origin });
    else problem.textContent = "From must lie before To.";
  }
  const problem = problemLine();
  const option = (id, text, pressed, changes) =>
    h("button", { type: "button", id, "aria-pressed": `${pressed}`, onclick: () => go("history", changes) }, text);
  const time = (label, name, value) =>
    field(label, name, { type: "datetime-local", step: 1, required: true, value: localTime(value) });
  return h(
    "form.fields",
    { onsubmit: apply },
    h(
      "div.row.zoom",
      { role: "group", "aria-label": "The last" },
      Object.entries(PRESETS).map(([text, last]) =>
        option(`last-${last}`, text, +parameters.last === last, { last, origin: parameters.origin }),
      ),
    ),
    time("From", "from", period[0]),
    time("To", "to", period[1]),
    h("button", { id: "show-period" }, "Show"),
    problem,
    origins.length > 1 &&
      h(
        "div.row.zoom",
        { role: "group", "aria-label": "Kind of data" },
        origins.map((name) =>
          option(`origin-${name}`, word("origin", name), name === origin, { ...parameters, origin: name }),
        ),
      ),
  );
}

function unwatched({ last_seen }) {
  const latest = last_seen && h("a", { href: link("history") }, `Go to the last result, of ${moment(last_seen)}`);
  return panel("Not watched", h("p", "Nothing was stored for this period, so nothing can be said of it. ", latest));
}

// Levels in different units cannot share a scale, so each unit has its own charts.
function spectra(wholes, rows, period, channels, site, signal) {
  const newestOfEachUnit = new Map(wholes.map((whole) => [whole.provenance.level_unit, whole]));
  return [...newestOfEachUnit].map(([unit, whole]) => {
    const chart = new SpectrumChart(
      whole.provenance.source ? `Spectrum of ${whole.provenance.source}` : "Spectrum",
      site.plan,
      250,
      signal,
    );
    const yAxis = {
      incrs: TIME_STEPS_S,
      splits: localSplits,
      values: (u, ticks, axis, space, step_s) => ticks.map((tick) => timeLabel(tick, step_s)),
    };
    const waterfall = new Waterfall({ site, view: chart.view, height: 260, signal, yAxis });
    const timed = (row) => ({
      end_s: seconds(row.end),
      duration_s: seconds(row.end) - seconds(row.start),
      spectrum: row.spectrum,
    });
    chart.show({ spectrum: whole.spectrum, unit, channels });
    waterfall.show(rows.filter((row) => row.provenance.level_unit === unit).map(timed), period, unit);
    return h("section.panel", chart.element, waterfall.element);
  });
}

function localSplits(u, axis, low, high, step_s) {
  const offset_s = new Date(low * 1000).getTimezoneOffset() * 60;
  const first = Math.ceil((low - offset_s) / step_s) * step_s + offset_s;
  return Array.from({ length: Math.floor((high - first) / step_s) + 1 }, (_, index) => first + index * step_s);
}
