// The phrases of the chosen language. `loadWords` has finished before anything is drawn.

export const LANGUAGES = ["zh-TW", "en"];

let current = document.documentElement.lang;
let usual = new Map();
let phrases = usual;
let lead = "rc2";
let closureFacts = {};

export async function loadWords(wanted) {
  const source = new URL(`console/phrases/${wanted}.json`, location.origin + location.pathname);
  const response = await fetch(source, { signal: AbortSignal.timeout(10000) });
  if (!response.ok) throw new Error(`${source}: ${response.status}`);
  phrases = usual = new Map(Object.entries(await response.json()));
  current = document.documentElement.lang = wanted;
}

/** Takes up the words of a version's own building types and boundaries, as products/wording.py does. */
export function speakOf(summary) {
  const types = summary?.building_types;
  lead = summary?.lead_type ?? "rc2";
  const downtimes = summary?.downtime_models;
  phrases = types || summary?.boundaries || downtimes ? new Map(usual) : usual;
  closureFacts = {};
  for (const [model, { file, source, closed_over_days: days, pga_range_gal: [least, most] }] of Object.entries(downtimes ?? {})) {
    const credit = file ? `${file} (${source.replace(/[.。]+$/, "")})` : usual.get("own.shipped_downtime");
    for (const [name, fact] of Object.entries({ source: credit, days, least, most })) closureFacts[`${model}_${name}`] = fact;
  }
  for (const [group, applies] of [["own_areas.", summary?.boundaries], ["own_curves.", types], ["own_types.", summary?.lead_type], ["own_downtime.", downtimes]]) {
    for (const [key, phrase] of applies ? usual : []) if (key.startsWith(group)) phrases.set(key.slice(group.length), phrase);
  }
  for (const [key, { name, label, measure, period_s: period, damping }] of Object.entries(types ?? {})) {
    const given = label[current]?.toLowerCase() === key ? null : label[current];
    const shown = given ?? usual.get(`building_type.${key}`) ?? label.en ?? key;
    for (const each of [key, name]) phrases.set(`building_type.${each}`, shown);
    const facts = { name: measure.startsWith("sd") ? "Sd" : "PSA", period, damping: Number((100 * damping).toPrecision(4)) };
    if (period && !phrases.has(`field.${measure}`)) phrases.set(`field.${measure}`, say("own.field", facts));
  }
}

export function language() {
  return current;
}

export function say(key, values = {}) {
  if (!phrases.has(key)) console.error(`No phrase for ${key}`);
  return (phrases.get(key) ?? key).replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? closureFacts[name] ?? (name === "lead" ? term("building_type", lead) : whole));
}

/** The key of a phrase about counts, which may be of dwellings. `unit` is as in the summary. */
export function counting(key, unit) {
  return unit === "dwellings" ? `dwellings.${key}` : key;
}

/** The translation of a name from the data, or the name itself when there is none. */
export function term(group, name) {
  return phrases.get(`${group}.${name}`) ?? name;
}

/** The names in a group with their phrases, in the server's order. */
export function phrasesUnder(group) {
  return [...usual].filter(([key]) => key.startsWith(`${group}.`)).map(([key, phrase]) => [key.slice(group.length + 1), phrase]);
}

/** This language's half of a pair of columns such as `county_en` and `county_zh`. */
export function nameOf(row, column = "name") {
  return row[`${column}_${current === "zh-TW" ? "zh" : "en"}`] ?? "";
}

/** The township and county of a row, largest first in Chinese and last in English. */
export function parentsOf(row) {
  const levels = { county: [], township: ["county"] }[row.level] ?? ["township", "county"];
  const names = levels.map((level) => nameOf(row, level)).filter(Boolean);
  return current === "zh-TW" ? names.reverse().join(names.some((name) => /[ -~]$/.test(name)) ? " " : "") : names.join(", ");
}
