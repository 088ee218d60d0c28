// A study's numbers, written as its report writes them (products/studies/report.py).

import { MISSING, coordinates, number, percent } from "../format.js";
import { spoken } from "../frame/study_list.js";
import { say } from "../words.js";

export function isText({ shown_as: kind, terms }) {
  return kind === "text" || Object.keys(terms).length > 0;
}

export function cell(value, { shown_as: kind, terms = {} }) {
  if ((value ?? "") === "") return MISSING;
  if (Object.hasOwn(terms, value)) return spoken(terms[value]);
  if (typeof value === "boolean") return say(value ? "slopes.yes" : "slopes.no");
  if (kind === "text" || typeof value !== "number") return String(value);
  if (kind === "percent") return percent(value);
  if (kind === "money" && value > 0 && value < 1) return "<1";
  // An expected count of 0.4 deaths is not none.
  if (Math.abs(value) >= 100 || kind === "money") return number(value, 0);
  // A factor of safety of 0.9996 must not read as 1.
  const short = Number(value.toPrecision(3));
  const shown = short === 1 ? Number(value.toPrecision(6)) : short;
  return shown && Math.abs(shown) < 1e-4 ? shown.toExponential() : String(shown);
}

/** `index` is that of its colour. An infinite value comes as null, with an index. */
export function layerValue(value, index, layer) {
  if (index === null) return say("slopes.key.missing");
  if (value === null || layer.shown_as === "class" || layer.codes?.includes(value)) return spoken(layer.labels[index]);
  return withUnit(cell(value, layer), layer);
}

export function withUnit(text, { unit, shown_as: kind }) {
  if (unit === "degree") return `${text}°`;
  return unit === "1" || kind === "percent" ? text : `${text} ${unit}`;
}

export function placeName([x, y], { located, bounds: [west, , east] }) {
  if (located) return coordinates({ longitude: x, latitude: y }, 5);
  const digits = Math.max(0, 3 - Math.floor(Math.log10(east - west)));
  return `x ${number(x, digits)}, y ${number(y, digits)}`;
}
