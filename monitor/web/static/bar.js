// The bar at the top: the pages, the station, the theme.

import { call } from "./api.js";
import { h, show } from "./dom.js";
import { go, link } from "./route.js";
import { isDark, toggleTheme } from "./theme.js";

const NAMES = { network: "Network", now: "Now", history: "History", alerts: "Alerts", investigate: "Investigate" };
const themeButton = h("button.compact", { onclick: toggleTheme });
const nameTheme = () => (themeButton.textContent = isDark() ? "Light" : "Dark");
addEventListener("themechange", nameTheme);

export function showBar(site, page, station) {
  const pages = Object.entries(NAMES).filter(([name]) => name !== "network" || site.network);
  nameTheme();
  show(
    document.getElementById("bar"),
    h("span.brand", h("img", { src: "static/icon.svg", alt: "" }), "guardband"),
    h(
      "nav",
      { "aria-label": "Pages" },
      pages.map(([name, text]) => h("a", { href: link(name), "aria-current": name === page && "page" }, text)),
    ),
    h(
      "div.tools",
      page !== "network" && stationPicker(site, page, station),
      themeButton,
      site.token && h("button.compact", { onclick: signOut }, "Sign out"),
    ),
  );
}

function stationPicker({ stations }, page, station) {
  if (stations.length < 2) return h("span.station", { title: station }, station);
  const options = stations.map((name) => h("option", { value: name, selected: name === station }, name));
  return h(
    "select",
    { id: "station", "aria-label": "Station", onchange: (event) => go(page, { station: event.target.value }) },
    options,
  );
}

async function signOut() {
  await call("session", {}, { method: "DELETE" });
  location.reload();
}
