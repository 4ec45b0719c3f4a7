// The live stream. It comes back by itself after a restart, and rests while the tab is hidden.

import { address } from "./api.js";

// The server sends a `clock` event at least every 2 s, so this is three missed ones.
const SILENT_MS = 7000;
const RETRY_MS = 1000;

// `handlers` has a function for each event's name, and `lost`. The stream ends when `signal` aborts.
export function follow(station, handlers, signal) {
  let source, timer;

  function stop() {
    source?.close();
    clearTimeout(timer);
  }

  function lost() {
    stop();
    handlers.lost();
    timer = setTimeout(retry, RETRY_MS);
  }

  // An EventSource does not say why it failed, and a session that has ended needs the sign-in page.
  async function retry() {
    const answer = await fetch(address("site"), { signal: AbortSignal.timeout(SILENT_MS) }).catch(() => null);
    if (answer?.status === 401) location.reload();
    else open();
  }

  // A link that died without a word raises no error; the server's clock events stopping shows it.
  function heard() {
    clearTimeout(timer);
    timer = setTimeout(lost, SILENT_MS);
  }

  function open() {
    stop();
    if (signal.aborted) return;
    if (document.hidden) return handlers.lost();
    source = new EventSource(address("stream", { station, backlog: true }));
    source.onerror = lost;
    for (const name of ["clock", "sweep", "result", "outlook"]) {
      source.addEventListener(name, (event) => {
        heard();
        handlers[name](JSON.parse(event.data));
      });
    }
    heard();
  }

  document.addEventListener("visibilitychange", open, { signal });
  signal.addEventListener("abort", stop);
  open();
}
