// What a channel's card says of its multiplex. Each function gives entries for `facts`.

import { h } from "../dom.js";
import { duration, echoText, hexadecimal } from "../format.js";
import { inLanguage, term, word } from "../vocabulary.js";

// A card names this many echoes and counts the rest. The chart marks them all.
const MOST_ECHOES = 3;

const identifier = (value) => value != null && hexadecimal(value);

export function multiplexFacts(reading) {
  return {
    Mode: reading.mode && [reading.mode, reading.mode_source && [" (", inLanguage(modeNotes(reading)), ")"]],
    Network: identifier(reading.signalling?.network_id),
    Cell: identifier(reading.signalling?.cell_id),
    Method: reading.method && word("cnir_method", reading.method),
    Echoes: echoList(reading),
  };
}

export function signallingFacts({ signalling }) {
  if (!signalling) return {};
  const { t2_system_id, pilot_pattern, extended_carriers, hierarchy, interleaving_s, plps } = signalling;
  return {
    "T2 system": identifier(t2_system_id),
    "Pilot pattern": pilot_pattern,
    Carriers: extended_carriers != null && (extended_carriers ? "Extended" : "Normal"),
    Hierarchy: hierarchy != null && `α = ${hierarchy}`,
    Interleaving: interleaving_s != null && duration(interleaving_s),
    PLPs: plps.length > 1 && plps.map((plp) => h("div", `${plp.id}: ${plp.mode}`)),
  };
}

function modeNotes({ mode, mode_source, signalling }) {
  const notes = [term("mode_source", mode_source)];
  if (signalling && signalling.mode !== mode) notes.push(term("multiplex", "signalled_otherwise", signalling));
  else if (signalling?.plps.length > 1) notes.push(term("multiplex", "most_fragile", { plps: signalling.plps.length }));
  return notes.join(", ");
}

// Only the pilots can show that there are none.
function echoList({ echoes, method }) {
  if (!echoes.length) return method === "pilots" && word("multiplex", "no_echoes");
  const others = echoes.length - MOST_ECHOES;
  const lines = [...echoes.slice(0, MOST_ECHOES).map(echoText), others > 0 && `and ${others} more`];
  return lines.filter(Boolean).map((text) => h("div", text));
}
