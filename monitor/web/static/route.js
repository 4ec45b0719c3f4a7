// The page and its parameters live in the address, so every view can be bookmarked and the back button works.

import { query } from "./api.js";

export function currentRoute() {
  const [path, search] = location.hash.replace(/^#\/?/, "").split("?");
  const [page, id] = path.split("/");
  return { page, id, parameters: Object.fromEntries(new URLSearchParams(search)) };
}

// Moves a `language` that was typed after the # to its place before it, and tells whether the address changes.
export function adoptLanguage() {
  const { language, ...others } = currentRoute().parameters;
  if (language) location.replace(`${query({ language })}${location.hash.split("?")[0]}${query(others)}`);
  return Boolean(language);
}

// Stays with the current station unless the parameters name another.
export const link = (path, parameters = {}) =>
  `#/${path}${query({ station: currentRoute().parameters.station, ...parameters })}`;

export const alertLink = (alert) => link(`alerts/${encodeURIComponent(alert.id)}`, { station: alert.station });

export function go(path, parameters) {
  const target = link(path, parameters);
  if (target === location.hash) dispatchEvent(new Event("hashchange"));
  else location.hash = target;
}

// Runs `work` again and again, one at a time, while the page is in sight and until it is left.
export function refreshEvery(interval_ms, signal, work, failed) {
  setTimeout(async () => {
    if (signal.aborted) return;
    if (!document.hidden) await work().catch(failed);
    refreshEvery(interval_ms, signal, work, failed);
  }, interval_ms);
}
