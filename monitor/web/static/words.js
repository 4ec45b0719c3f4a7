// What each state, cause and origin is called, with its tone and its symbol.

export const STATES = {
  clear: { word: "Clear", tone: "good", symbol: "tick" },
  at_risk: { word: "At risk", tone: "warn", symbol: "triangle" },
  harmed: { word: "Harmed", tone: "bad", symbol: "cross" },
  unknown: { word: "Cannot tell", tone: "unsure", symbol: "question" },
  pass: { word: "Pass", tone: "good", symbol: "tick", sign: "✓" },
  fail: { word: "Fail", tone: "bad", symbol: "cross", sign: "✕" },
  inconclusive: { word: "Inconclusive", tone: "warn", symbol: "question", sign: "?" },
  not_measured: { word: "Not measured", tone: "unsure", symbol: "dash", sign: "–" },
  mask_breach: { word: "Mask breach", tone: "bad", symbol: "cross" },
  station_fault: { word: "Station fault", tone: "warn", symbol: "triangle" },
  breach: { word: "Mask breach", tone: "bad", symbol: "cross" },
  no_alert: { word: "No alert", tone: "good", symbol: "tick" },
  no_results: { word: "No recent result", tone: "unsure", symbol: "question" },
  fault: { word: "Station fault", tone: "warn", symbol: "triangle" },
  silent: { word: "Silent", tone: "warn", symbol: "dash" },
  stale: { word: "Stale", tone: "unsure", symbol: "clock" },
};

export const KINDS = { dtt_threat: "Threat to television", mask_breach: "Mask breach", station_fault: "Station fault" };

export const CAUSES = {
  out_of_block: "Out-of-block emission",
  overload: "Overload at the television",
  other_interference: "Other interference",
  weak_signal: "Weak signal",
  undetermined: "Undetermined",
  no_disturbance: "No disturbance while watched",
  no_data: "No data",
};

export const MEANINGS = {
  out_of_block:
    "A transmitter above 694 MHz spills power into the television channel. No filter at the television can remove it.",
  overload:
    "A strong signal outside the channel defeats a television's selectivity. A filter at the television is the remedy.",
  other_interference: "There is interference in the channel, and it does not have the marks of a 700 MHz transmitter.",
  weak_signal: "The multiplex is too weak here. No interferer was found.",
  undetermined: "The channel was disturbed, and the evidence does not show by what.",
};

export const ORIGINS = { simulated: "Simulated data", replay: "Replayed data", recording: "From a recording" };

export const WAYS = {
  path_loss: "a known path loss",
  distance: "a known distance",
  in_block_eirp: "the known in-block EIRP",
  assumed_at_limit: "the assumption that the block is at its limit",
};

export function suspectText({ holder, basis }) {
  return `${holder}, ${basis === "same_capture" ? "active in the same milliseconds" : "coinciding over many visits"}`;
}

export const alertState = (alert) => (alert.kind === "dtt_threat" ? (alert.severity ?? "at_risk") : alert.kind);
