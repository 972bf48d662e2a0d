// The replay's data, as mod.rs packs it, and the state that all the views share.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const data = JSON.parse(byId("data").textContent);
const links = data.links;

function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new DataView(bytes.buffer);
}

const gains = unpack(data.gains);
const columns = Math.ceil(data.frames / data.stride);
const columnSeconds = data.stride / data.rateHz;
const timeOf = (column) => data.start + column * columnSeconds;

/** A link's gain in dB, or NaN where the frames were skipped. */
function level(column, link) {
  const stored = gains.getInt16(3 * (column * links.length + link), true);
  return stored === -32768 ? NaN : stored / 100;
}

/** A link's phase in degrees. */
function phase(column, link) {
  if (Number.isNaN(level(column, link))) return NaN;
  return (gains.getInt8(3 * (column * links.length + link) + 2) * 360) / 256;
}

links.forEach((link, index) => {
  Object.assign(link, { index, deepest: Infinity, deepestAt: 0 });
  link.ends = [link.tx, link.rx].map(([x, y]) => [x - data.origin[0], y - data.origin[1]]);
});
for (let column = 0; column < columns; column++) {
  for (const link of links) {
    const db = level(column, link.index);
    if (db < link.deepest) Object.assign(link, { deepest: db, deepestAt: column });
  }
}

function outlines(base64, names) {
  const view = unpack(base64);
  return Array.from({ length: view.byteLength / 44 }, (_, index) => {
    const [id, isBox, ...numbers] = Array.from({ length: 11 }, (_, field) =>
      view.getFloat32(44 * index + 4 * field, true));
    return { id, isBox, numbers, name: names[id] ?? "" };
  });
}

const fixedBodies = outlines(data.fixed, data.fixedNames);
const moments = data.moments.map((moment) => outlines(moment, data.bodyNames));

/** The moving bodies at a column, between the two nearest moments. */
function bodiesAt(column) {
  const place = ((column * data.stride) / Math.max(data.frames - 1, 1)) * (moments.length - 1);
  const near = Math.round(place);
  const far = new Map(moments[place < near ? near - 1 : Math.ceil(place)].map((body) => [body.id, body]));
  return moments[near].map((body) => {
    const other = far.get(body.id) ?? body;
    const between = (value, field) => value + (other.numbers[field] - value) * Math.abs(place - near);
    return { ...body, numbers: body.numbers.map(between) };
  });
}

const CURVE_COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#000000"];

const state = {
  column: 0,
  /** The links whose curves are shown, each with its colour, the oldest first. */
  chosen: new Map(),
  /** The first and last column that the curves show. */
  span: [0, Math.max(columns - 1, 1)],
};

/** Fits a canvas's pixels to its box, clears it, and gives its context and size. */
function prepare(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

/** About `count` round numbers from `low` to `high`, each with its label. */
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const digits = clamp(-Math.floor(Math.log10(step)), 0, 9);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) =>
    [(first + index) * step, ((first + index) * step).toFixed(digits)]);
}

function segment(pen, from, to) {
  pen.moveTo(...from);
  pen.lineTo(...to);
}

function stroke(pen, colour, width, path) {
  pen.beginPath();
  path();
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke();
}

