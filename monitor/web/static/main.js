// Shows the page that the address names.

import { get } from "./api.js";
import { showBar } from "./bar.js";
import { h, show } from "./dom.js";
import { alertsPage } from "./pages/alerts.js";
import { historyPage } from "./pages/history.js";
import { investigatePage } from "./pages/investigate.js";
import { networkPage } from "./pages/network.js";
import { nowPage } from "./pages/now.js";
import { banner } from "./parts.js";
import { adoptLanguage, currentRoute } from "./route.js";
import { loadVocabulary } from "./vocabulary.js";

const PAGES = {
  now: nowPage,
  history: historyPage,
  alerts: alertsPage,
  investigate: investigatePage,
  network: networkPage,
};
const main = document.getElementById("page");
let leaving = new AbortController();

async function navigate(event) {
  leaving.abort();
  if (adoptLanguage()) return;
  const { signal } = (leaving = new AbortController());
  const { page, id, parameters } = currentRoute();
  // Each visit has its own root, so a slow answer for a page that was left shows nowhere.
  const root = h("div", h("p.muted", "Loading…"));
  const focused = document.activeElement.id;
  show(main, root);
  try {
    const [site] = await Promise.all([get("site"), loadVocabulary()]);
    if (signal.aborted) return;
    const name = Object.hasOwn(PAGES, page) ? page : site.network && !parameters.station ? "network" : "now";
    parameters.station ??= site.station;
    showBar(site, name, parameters.station);
    document.title = `${name[0].toUpperCase()}${name.slice(1)} · guardband`;
    await PAGES[name]({ root, site, id: id && decodeURIComponent(id), parameters, signal });
    if (event && !signal.aborted) (document.getElementById(focused) ?? main).focus({ preventScroll: true });
  } catch (error) {
    show(
      root,
      banner("unknown", "This page cannot be shown", error.message, h("button", { onclick: navigate }, "Try again")),
    );
  }
}

addEventListener("hashchange", navigate);
navigate();
