// The tone and the symbol of each state of a channel, a window, an alert or a station. vocabulary.js has their words.

// `sign` stands in for the symbol on a chart's canvas.
export const STATES = {
  clear: { tone: "good", symbol: "tick", sign: "✓" },
  at_risk: { tone: "warn", symbol: "triangle", sign: "!" },
  harmed: { tone: "bad", symbol: "cross", sign: "✕" },
  unknown: { tone: "unsure", symbol: "question", sign: "?" },
  pass: { tone: "good", symbol: "tick", sign: "✓" },
  fail: { tone: "bad", symbol: "cross", sign: "✕" },
  inconclusive: { tone: "warn", symbol: "question", sign: "?" },
  not_measured: { tone: "unsure", symbol: "dash", sign: "–" },
  mask_breach: { tone: "bad", symbol: "cross" },
  station_fault: { tone: "warn", symbol: "triangle" },
  breach: { tone: "bad", symbol: "cross" },
  no_alert: { tone: "good", symbol: "tick" },
  no_results: { tone: "unsure", symbol: "question" },
  fault: { tone: "warn", symbol: "triangle" },
  silent: { tone: "warn", symbol: "dash" },
  stale: { tone: "unsure", symbol: "clock" },
};

// The state in which an alert is drawn: a threat's severity, or else the alert's kind.
export const alertState = (alert) => (alert.kind === "dtt_threat" ? (alert.severity ?? "at_risk") : alert.kind);
