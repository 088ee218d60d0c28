// Numbers and times, written as the report writes them (products/text.py).

import { h } from "./dom.js";
import { say, term } from "./words.js";

export const MISSING = "—";

const DARK_INTENSITIES = ["5+", "6", "6-", "6+", "7"];

// Written into the page by the server, from products/maps/scales.py.
const intensityColours = JSON.parse(document.documentElement.dataset.intensityColours ?? "{}");

const numberFormats = new Map();

let zone = "UTC";
let clockError = 0;
let calendar = calendarOf(zone);

/** Times follow the service's clock and zone, whatever the browser believes. */
export function setClock(serverTime, timezone) {
  clockError = Date.now() - Date.parse(serverTime);
  if (timezone === zone) return;
  try {
    calendar = calendarOf(timezone);
    zone = timezone;
  } catch {
    // A zone that this browser does not know: times stay in UTC, and say so.
  }
}

export function now() {
  return Date.now() - clockError;
}

/** With `digits` decimals. Without, two significant figures, as befits an estimate. */
export function number(value, digits) {
  if (!Number.isFinite(value)) return MISSING;
  const style = digits ?? (Number.isInteger(value) ? 0 : "short");
  if (!numberFormats.has(style)) {
    const decimals = { minimumFractionDigits: style, maximumFractionDigits: style };
    numberFormats.set(style, new Intl.NumberFormat("en", style === "short" ? { maximumSignificantDigits: 2 } : decimals));
  }
  return numberFormats.get(style).format(value);
}

/** Two significant figures, and none finer than `floor`. */
export function rounded(value, floor = 1) {
  if (!Number.isFinite(value)) return MISSING;
  if (value < floor) return `<${floor}`;
  const short = Number(value.toPrecision(2));
  const decimals = Math.min(1 - Math.floor(Math.log10(short)), -Math.round(Math.log10(floor)));
  return number(short, Math.max(0, decimals));
}

/** A probability that is never shown as impossible or as certain. */
export function percent(probability) {
  if (!Number.isFinite(probability)) return MISSING;
  return probability > 0.99 ? ">99%" : `${rounded(100 * probability, 0.1)}%`;
}

export function span(low, high, formatter = rounded) {
  if (!Number.isFinite(low) || !Number.isFinite(high)) return MISSING;
  const ends = [formatter(low), formatter(high)];
  return ends[0] === ends[1] ? ends[0] : ends.join("–");
}

export function ranged(value, low, high, formatter = rounded) {
  const middle = Number.isFinite(value) ? formatter(value) : MISSING;
  const limits = span(low, high, formatter);
  const isWorthShowing = middle !== MISSING && limits !== MISSING && limits !== middle;
  return h("span", { class: "ranged" }, h("b", middle), isWorthShowing && [" ", h("small", `(${limits})`)]);
}

export function coordinates({ longitude, latitude }, digits) {
  const degrees = (value, [positive, negative]) => `${number(Math.abs(value), digits)}°${value < 0 ? negative : positive}`;
  return `${degrees(latitude, "NS")}, ${degrees(longitude, "EW")}`;
}

/** Such as `1999-09-21 01:47:15 (UTC+8)`. */
export function time(moment) {
  if (!moment) return MISSING;
  const { date, clock, offset } = timeParts(moment);
  return say("event.time", { time: `${date} ${clock}`, zone: offset });
}

export function timeParts(moment) {
  const parts = calendar.formatToParts(new Date(moment));
  const part = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
  return {
    date: `${part.year}-${part.month}-${part.day}`,
    clock: `${part.hour}:${part.minute}:${part.second}`,
    offset: part.timeZoneName.replace("GMT", "UTC").replace(/\+0$/, ""),
    zone,
  };
}

export function duration(seconds) {
  const units = [["years", 365.25 * 86400, 2], ["days", 86400, 2], ["hours", 3600, 2], ["minutes", 60, 1]];
  const [unit, size] = units.find(([, size, least]) => seconds >= least * size) ?? ["seconds", 1];
  return say(`shell.duration.${unit}`, { count: Math.max(0, Math.floor(seconds / size)) });
}

export function ago(moment) {
  if (!moment) return MISSING;
  const seconds = (now() - new Date(moment)) / 1000;
  if (seconds < -5) return say("shell.ahead", { duration: duration(-seconds) });
  return say("shell.ago", { duration: duration(seconds) });
}

function intensityColour(intensity) {
  return intensityColours[intensity];
}

export function badge(intensity) {
  const label = String(intensity ?? "");
  const background = intensityColour(label);
  if (!background) return h("span", { class: "badge" }, MISSING);
  const color = DARK_INTENSITIES.includes(label) ? "#fff" : "#000";
  return h("span", { class: "badge", style: { background, color } }, term("intensity", label));
}

function calendarOf(timeZone) {
  const two = "2-digit";
  const fields = { year: "numeric", month: two, day: two, hour: two, minute: two, second: two };
  const style = { timeZone, hourCycle: "h23", timeZoneName: "shortOffset" };
  return new Intl.DateTimeFormat("en", { ...fields, ...style });
}
