// Numbers and times as they are shown. Times are in the browser's zone.

export const UNKNOWN = "–";
export const known = (value) => value != null && !Number.isNaN(value);
export const minus = (text) => String(text).replace("-", "−");

export const level = (value, unit = "dB") => (known(value) ? `${minus(value.toFixed(1))} ${unit}` : UNKNOWN);
export const margin = (value) => (value > 0 ? "+" : "") + level(value);
export const count = (value) => value.toLocaleString("en-GB");
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
export const range = ({ low_hz, high_hz }) => `${+(low_hz / 1e6).toFixed(3)}–${+(high_hz / 1e6).toFixed(3)} MHz`;
export const delay = (delay_us) => (delay_us > 0 ? "+" : "") + level(delay_us, "µs");
export const echoText = ({ level_db, delay_us }) => `${level(level_db)} at ${delay(delay_us)}`;
export const hexadecimal = (identifier) => `0x${identifier.toString(16).toUpperCase().padStart(4, "0")}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// Neither "all" nor "none" is ever reached by rounding.
export function percent(share) {
  if (!known(share)) return UNKNOWN;
  if (share > 0 && share < 0.001) return "<0.1 %";
  if (share > 0.99 && share < 1 - 1e-9) return `${Math.floor(share * 1000) / 10} %`;
  return `${+(share * 100).toFixed(share < 0.1 ? 1 : 0)} %`;
}

export function duration(seconds) {
  if (!known(seconds)) return UNKNOWN;
  if (seconds > 0 && seconds < 0.9995) return `${+(seconds * 1000).toPrecision(3)} ms`;
  const [size, unit] = [
    [86400, "days"],
    [3600, "h"],
    [60, "min"],
  ].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  const amount = Math.max(seconds, 0) / size;
  return `${+amount.toFixed(amount < 10 ? 1 : 0)} ${unit}`;
}

export const seconds = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);
export const iso = (time) => new Date(seconds(time) * 1000).toISOString();
export const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;

// As a datetime-local field wants it: 2026-03-01T20:15:00.
export function localTime(time) {
  const date = new Date(seconds(time) * 1000);
  return new Date(date - date.getTimezoneOffset() * 60000).toISOString().slice(0, 19);
}

export const moment = (time) => (time == null ? UNKNOWN : localTime(time).replace("T", " "));
export const clock = (time) => localTime(time).slice(11);
