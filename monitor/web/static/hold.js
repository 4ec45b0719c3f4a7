// A scanning radio observes only a part of the band each second. This holds the latest observation of every bin.

// The period of the max-hold trace. It is as long as the server holds a channel's reading.
export const MAX_HOLD_S = 30;

// From the stream's runs of seen bins to whole arrays, with null between them.
export function unpacked({ low_hz, step_hz, bins, runs }) {
  const [mean_db, max_db] = [0, 1].map(() => new Array(bins).fill(null));
  for (const [first, means, maxima] of runs) {
    means.forEach((mean, index) => ([mean_db[first + index], max_db[first + index]] = [mean, maxima[index]]));
  }
  return { low_hz, step_hz, mean_db, max_db };
}

// From sweeps, oldest first: the latest mean with its age, and the highest level lately, or else at that observation.
export function heldSpectrum(sweeps) {
  const latest = sweeps.findLast((sweep) => sweep.spectrum);
  if (!latest) return null;
  const now_s = sweeps.at(-1).end_s;
  const { step_hz } = latest.spectrum;
  const alike = sweeps.filter((sweep) => sweep.spectrum?.step_hz === step_hz);
  const low_hz = Math.min(...alike.map(({ spectrum }) => spectrum.low_hz));
  const first = (spectrum) => Math.round((spectrum.low_hz - low_hz) / step_hz);
  const bins = Math.max(...alike.map(({ spectrum }) => first(spectrum) + spectrum.mean_db.length));
  const [mean_db, max_db, age_s] = [0, 1, 2].map(() => new Array(bins).fill(null));
  for (const { spectrum, end_s } of alike) {
    const offset = first(spectrum);
    spectrum.mean_db.forEach((mean, index) => {
      if (mean == null) return;
      mean_db[offset + index] = mean;
      const kept = age_s[offset + index] <= MAX_HOLD_S ? max_db[offset + index] : null;
      max_db[offset + index] = Math.max(kept ?? -Infinity, spectrum.max_db[index] ?? mean);
      age_s[offset + index] = now_s - end_s;
    });
  }
  return { low_hz, step_hz, mean_db, max_db, age_s };
}
