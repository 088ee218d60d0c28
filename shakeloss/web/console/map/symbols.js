// The map's point symbols, as on the printed maps. The legend draws with the same functions.

export const INK = "#16202c";
export const SELECTED = "#0050d8";
const SCHOOL = "#00695c";
// Blues, so that a building is not lost in the warm colours beneath it.
export const GRADE_COLOURS = { none: "#ffffff", slight: "#deebf7", minor: "#9ecae1", moderate: "#4292c6", severe: "#08519c", collapse: "#081d45" };
export const NO_GRADE = "#bfc3c7";

const REJECTED = "#0072b2";
const HEALTH = { trouble: ["#c40018", "!"], caution: ["#535d6a", "?"], good: ["#00795a", "="] };

function outline(pen, x, y, corners) {
  pen.beginPath();
  for (const [right, down] of corners) pen.lineTo(x + right, y + down);
  pen.closePath();
}

function finish(pen, fill, stroke, width) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineJoin: "round" });
  pen.fill();
  pen.stroke();
}

export function station(pen, x, y, size) {
  outline(pen, x, y, [[0, -size], [size, 0.7 * size], [-size, 0.7 * size]]);
  finish(pen, "#fff", INK, 1);
}

export function rejected(pen, x, y, size) {
  pen.beginPath();
  for (const side of [-1, 1]) {
    pen.moveTo(x - size, y - side * size);
    pen.lineTo(x + size, y + side * size);
  }
  pen.lineCap = "round";
  for (const [strokeStyle, lineWidth] of [["#fff", 5], [REJECTED, 2.4]]) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
}

export function school(pen, x, y, size) {
  pen.beginPath();
  pen.rect(x - size, y - size, 2 * size, 2 * size);
  finish(pen, SCHOOL, "#fff", 1);
}

export function building(pen, x, y, size, grade) {
  pen.beginPath();
  pen.arc(x, y, size, 0, 2 * Math.PI);
  finish(pen, GRADE_COLOURS[grade] ?? NO_GRADE, ["severe", "collapse"].includes(grade) ? "#fff" : INK, 0.8);
}

/** A diamond whose sign tells its tone without its colour. */
export function health(pen, x, y, size, tone) {
  const [fill, sign] = HEALTH[tone] ?? HEALTH.caution;
  outline(pen, x, y, [[0, -size], [size, 0], [0, size], [-size, 0]]);
  finish(pen, fill, "#fff", 4);
  finish(pen, fill, INK, 1);
  Object.assign(pen, { fillStyle: "#fff", font: `700 ${1.15 * size}px sans-serif`, textAlign: "center", textBaseline: "middle" });
  pen.fillText(sign, x, y + 0.5);
}

export function epicentre(pen, x, y, size, isEstimated) {
  const corner = (_, index) => {
    const [radius, angle] = [index % 2 ? 0.42 * size : size, (Math.PI * index) / 5];
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  };
  outline(pen, x, y, Array.from({ length: 10 }, corner));
  pen.setLineDash(isEstimated ? [2, 2.5] : []);
  finish(pen, "#fff", INK, 1.6);
  pen.setLineDash([]);
}

export function ring(pen, x, y, size) {
  pen.beginPath();
  pen.arc(x, y, size, 0, 2 * Math.PI);
  for (const [strokeStyle, lineWidth] of [["#fff", 6], [SELECTED, 3]]) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
}
