// The network: every station by state, on a plan and in a table, and the incidents that several of them saw.

import { get, language } from "../api.js";
import { Plan, markerKey } from "../charts/plan.js";
import { h, patch, show } from "../dom.js";
import { UNKNOWN, duration, level, margin, moment, seconds } from "../format.js";
import { badge, banner, field, originMark, panel, table } from "../parts.js";
import { alertLink, link, refreshEvery } from "../route.js";
import { alertState } from "../states.js";
import { stateTerm, stateWord, term, word } from "../vocabulary.js";
import { causeOf } from "./alerts.js";

const REFRESH_MS = 5000;
// A large network is asked for less often, since each answer costs the hub more.
const REFRESH_MS_PER_STATION = 20;
const WORST_FIRST = ["harmed", "at_risk", "breach", "silent", "fault", "no_results", "no_alert"];
const SHOWN_INCIDENTS = 20;

export async function networkPage({ root, signal }) {
  const [headline, chips, list, incidentList] = ["div", "div.row", "div.tall", "div.stack"].map((name) => h(name));
  const plan = new Plan(signal);
  const chosen = { state: null, text: "", incident: null };
  let stations, incidents, now_s;

  const chosenIncident = () => incidents.items.find((incident) => keyOf(incident) === chosen.incident);

  async function load() {
    const [states, found] = await Promise.all([
      get("network/stations"),
      get("network/incidents", { limit: SHOWN_INCIDENTS }),
    ]);
    stations = states.items.sort((a, b) => WORST_FIRST.indexOf(a.state) - WORST_FIRST.indexOf(b.state));
    [incidents, now_s] = [found, seconds(states.now)];
    patch(headline, headlineOf(stations));
    body.classList.remove("stale");
    update();
  }

  function update() {
    const matches = ({ name, place, state }) =>
      (!chosen.state || state === chosen.state) && `${name} ${place ?? ""}`.toLowerCase().includes(chosen.text);
    const listed = stations.filter(matches);
    const incident = chosenIncident();
    const captions = incident
      ? incident.members.map(({ station }, index) => [station, `${index + 1}. ${station}`])
      : listed.map(({ name }) => [name, name]);
    patch(chips, stateChips(stations, chosen.state));
    patch(list, listed.length ? stationTable(listed, now_s) : h("p.muted", "No station matches."));
    patch(incidentList, incidentPanels(incidents, chosen.incident));
    plan.show(stations, new Map(captions));
  }

  // The buttons are patched at every refresh, so one listener serves them all.
  function choose(event) {
    const button = event.target.closest("button[name]");
    if (!button) return;
    chosen[button.name] = chosen[button.name] === button.value ? null : button.value;
    update();
    if (button.name !== "incident") return;
    plan.focus(chosenIncident()?.members.map(({ station }) => station) ?? []);
    plan.element.scrollIntoView({ block: "nearest" });
  }

  const search = field("Find a station or a place", "find", {
    type: "search",
    oninput: (event) => ((chosen.text = event.target.value.trim().toLowerCase()), update()),
  });
  const body = h(
    "div.stack",
    { onclick: choose },
    h("div.columns.even", h("section.panel", chips, plan.element), panel("Stations", search, list)),
    panel("Incidents of the last week", incidentList),
  );
  show(root, h("div.stack", headline, body));
  await load();
  refreshEvery(Math.max(REFRESH_MS, REFRESH_MS_PER_STATION * stations.length), signal, load, (error) => {
    patch(headline, banner("stale", "This view is not up to date", `${error.message} It shows ${moment(now_s)}.`));
    body.classList.add("stale");
  });
}

function headlineOf(stations) {
  if (!stations.length)
    return banner("unknown", "No station has been heard yet", "Start one with guardband watch --mqtt URL.");
  const counts = Object.groupBy(stations, (station) => station.state);
  const { state } = stations[0];
  const count = stations.length;
  const share = term("network", "share", { some: counts[state].length, count });
  const phrase = ["harmed", "at_risk", "no_alert"].includes(state) ? state : "other_state";
  const title = word("network", phrase, { share, count, state: stateTerm(state) });
  const unheard = (counts.silent?.length ?? 0) + (counts.no_results?.length ?? 0);
  const explanation = unheard ? word("network", "not_reporting", { count: unheard }) : word("network", "all_reporting");
  return banner(state, title, explanation, [...new Set(stations.map((station) => station.origin))].map(originMark));
}

function stateChips(stations, pressed) {
  const counts = Object.entries(Object.groupBy(stations, (station) => station.state));
  return counts.map(([state, { length }]) =>
    h(
      "button.chip",
      { name: "state", value: state, "aria-pressed": `${state === pressed}` },
      markerKey(state),
      stateWord(state),
      " ",
      h("strong", length),
    ),
  );
}

function stationTable(stations, now_s) {
  const open = ({ alerts }) =>
    alerts
      .slice(0, 3)
      .map((alert) => [
        h(
          "a",
          { href: alertLink(alert), title: alert.message, lang: language },
          h("span", { lang: "en" }, alert.channel ? `Ch. ${alert.channel}` : "Alert"),
        ),
        " ",
      ]);
  return table(
    "Stations",
    [
      [
        "Station",
        ({ name, place }) => [
          h("a", { href: link("now", { station: name }) }, name),
          place && h("span.muted.small", ` ${place}`),
        ],
        "name",
      ],
      ["State", ({ state, origin }) => [badge(state), " ", originMark(origin)]],
      ["Open", open],
      [
        "Heard",
        ({ last_heard }) =>
          last_heard ? `${duration(Math.max(Math.round(now_s - seconds(last_heard)), 0))} ago` : "Never",
        "number",
      ],
    ],
    stations,
  );
}

const keyOf = ({ channel, origin, start }) => `${channel} ${origin} ${start}`;

function incidentPanels({ items, total }, pressed) {
  if (!total) return h("p.muted", "No channel was threatened at several stations at once.");
  const panels = items.map((incident, index) => {
    const { channel, start, end, members, origin, comparable } = incident;
    const lasted = end ? `for ${duration(seconds(end) - seconds(start))}` : "still open";
    return h(
      "details",
      { open: index === 0 },
      h(
        "summary",
        h("strong", `Channel ${channel}`),
        ` at ${members.length} stations, from ${moment(start)}, ${lasted} `,
        originMark(origin),
      ),
      h(
        "div.stack.tall",
        !comparable &&
          h("p.note.small", "Not every level is calibrated, so this ranking also reflects each station's gain."),
        table(
          `Stations in the incident on channel ${channel}`,
          [
            ["Rank", (alert) => members.indexOf(alert) + 1],
            ["Station", (alert) => h("a", { href: alertLink(alert) }, alert.station), "name"],
            ["Level", (alert) => level(alert.worst_db, alert.level_unit), "number"],
            ["Margin", (alert) => margin(alert.margin_db), "number"],
            ["Alert", (alert) => badge(alertState(alert))],
            ["Cause", causeOf],
            ["Suspect", (alert) => alert.suspect?.holder ?? UNKNOWN],
          ],
          members,
        ),
        h(
          "div.row",
          h(
            "button.compact",
            { name: "incident", value: keyOf(incident), "aria-pressed": `${keyOf(incident) === pressed}` },
            "Show on the plan",
          ),
        ),
      ),
    );
  });
  return [panels, total > items.length && h("p.muted.small", `The newest ${items.length} of ${total}.`)];
}
