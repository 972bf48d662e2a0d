// The room from above.

const FULL_LOSS_DB = 30;
const RAMP = [[176, 190, 200], [250, 196, 60], [240, 120, 30], [205, 35, 45], [95, 10, 70]];

/** The colour of each whole dB of loss. It moves fastest over the first few. */
const LOSS_COLOURS = Array.from({ length: FULL_LOSS_DB + 1 }, (_, loss) => {
  const place = (loss / FULL_LOSS_DB) ** 0.7 * (RAMP.length - 1);
  const stop = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgb(${RAMP[stop].map((from, i) => Math.round(from + (RAMP[stop + 1][i] - from) * (place - stop)))})`;
});

const room = { canvas: byId("room"), centre: [0, 0], size: [1, 1], zoom: 1, scale: 1, bodies: [], ends: [] };

/** Frames the links, and the bodies as far as they stay near them. */
function fitRoom() {
  const ends = [...new Set([firstEnds, ...moments.map((moment) => moment.ends)])].flat()
    .flatMap(([x0, y0, x1, y1]) => [[x0, y0], [x1, y1]]).concat(walls);
  const places = [fixedBodies, ...moments.map((moment) => moment.bodies)].flat().map((body) => body.numbers);
  const extent = (points, axis, start) =>
    points.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], start);
  const linked = [0, 1].map((axis) => extent(ends, axis, [Infinity, -Infinity]));
  const isBlocked = links.some((link) => link.deepest < -1);
  const leash = isBlocked ? Math.max(3, ...linked.map(([low, high]) => high - low)) : Infinity;
  linked.forEach(([low, high], axis) => {
    const [first, last] = extent(places, axis, [low, high]).map((at) => clamp(at, low - leash, high + leash));
    room.centre[axis] = (first + last) / 2;
    room.size[axis] = 1.06 * (last - first) + 1;
  });
  room.zoom = 1;
}

const toScreen = ([x, y]) => [
  room.canvas.clientWidth / 2 + (x - room.centre[0]) * room.scale,
  room.canvas.clientHeight / 2 - (y - room.centre[1]) * room.scale,
];
const toRoom = ([x, y]) => [
  room.centre[0] + (x - room.canvas.clientWidth / 2) / room.scale,
  room.centre[1] - (y - room.canvas.clientHeight / 2) / room.scale,
];

function drawGrid(pen, width, height) {
  const [[left, top], [right, bottom]] = [toRoom([0, 0]), toRoom([width, height])];
  const [x0, y0] = data.origin;
  pen.fillStyle = "#888";
  stroke(pen, "#eee", 1, () => {
    for (const [value, label] of ticks(left + x0, right + x0, width / 90)) {
      const [x] = toScreen([value - x0, 0]);
      segment(pen, [x, 0], [x, height]);
      if (x > 40) pen.fillText(`${label} m`, x + 3, height - 4);
    }
    for (const [value, label] of ticks(bottom + y0, top + y0, height / 90)) {
      const [, y] = toScreen([0, value - y0]);
      segment(pen, [0, y], [width, y]);
      if (y > 14) pen.fillText(`${label} m`, 4, y - 3);
    }
  });
}

/** Lays a body's section down at steps from its base to its top, which shows a tilted one whole. */
function drawBody(pen, { isBox, numbers: [x, y, ax, ay, bx, by, topX, topY] }, rim = 0) {
  const steps = clamp(Math.ceil(Math.hypot(topX, topY) * room.scale / 2), 0, 40);
  const scale = Math.max(room.scale, 2 / Math.max(Math.hypot(ax, ay), Math.hypot(bx, by)));
  pen.beginPath();
  for (let step = 0; step <= steps; step++) {
    const share = step / Math.max(steps, 1);
    pen.save();
    pen.transform(ax * scale, -ay * scale, bx * scale, -by * scale, ...toScreen([x + topX * share, y + topY * share]));
    if (isBox) pen.rect(-1, -1, 2, 2);
    else (pen.moveTo(1, 0), pen.arc(0, 0, 1, 0, 2 * Math.PI));
    pen.restore();
  }
  pen.fill();
  if (rim) Object.assign(pen, { strokeStyle: pen.fillStyle, lineWidth: 2 * rim }).stroke();
  if (steps) stroke(pen, pen.fillStyle, Math.hypot(bx, by) * scale, () =>
    segment(pen, toScreen([x, y]), toScreen([x + topX, y + topY])));
}

function drawLinks(pen) {
  // One path for each colour keeps thousands of links quick, and the deepest come out on top.
  const byLoss = LOSS_COLOURS.map(() => []);
  const ends = room.ends.map((pair) => pair.map(toScreen));
  for (const { index } of links) {
    byLoss[clamp(Math.round(-level(state.column, index)) || 0, 0, FULL_LOSS_DB)].push(ends[index]);
  }
  const crowding = clamp(Math.sqrt(25 / links.length), 0.2, 1);
  const drawAll = (chosen) => byLoss.forEach((group, loss) => {
    const shown = chosen ? group.filter((line) => chosen.includes(line)) : group;
    pen.globalAlpha = chosen ? 1 : Math.min(1, crowding + loss / 90);
    stroke(pen, LOSS_COLOURS[loss], chosen ? 3 : 3 * crowding + loss / 60, () =>
      shown.forEach((line) => segment(pen, ...line)));
  });
  drawAll();
  pen.globalAlpha = 1;
  for (const [index, colour] of state.chosen) {
    stroke(pen, colour, 9, () => segment(pen, ...ends[index]));
    stroke(pen, "#fff", 6, () => segment(pen, ...ends[index]));
  }
  drawAll([...state.chosen.keys()].map((index) => ends[index]));
  pen.fillStyle = "#345";
  const dot = 2 + 2 * crowding;
  for (const [tx, rx] of ends) {
    pen.fillRect(tx[0] - 5, tx[1] - 5, 10, 10);
    pen.fillRect(rx[0] - dot / 2 - 0.5, rx[1] - dot / 2 - 0.5, dot + 1, dot + 1);
  }
}

function drawRoom() {
  const { pen, width, height } = prepare(room.canvas);
  room.scale = room.zoom * Math.min(width / room.size[0], height / room.size[1]);
  Object.assign(room, placesAt(state.column));
  drawGrid(pen, width, height);
  if (walls.length) {
    const [[x0, y0], [x1, y1]] = walls.map(toScreen);
    stroke(pen, "#8a8478", 3, () => pen.rect(x0, y0, x1 - x0, y1 - y0));
  }
  pen.fillStyle = "#b9b2a6";
  fixedBodies.forEach((body) => drawBody(pen, body));
  drawLinks(pen);
  // A white rim keeps a body in sight among many links.
  pen.fillStyle = "#fff";
  room.bodies.forEach((body) => drawBody(pen, body, 1.5));
  pen.fillStyle = "#0b5fa5";
  room.bodies.forEach((body) => drawBody(pen, body));
  const named = [...fixedBodies, ...room.bodies];
  pen.fillStyle = "#222";
  for (const { name, numbers: [x, y, ax, ay, bx, by] } of named.length <= 8 ? named : []) {
    pen.fillText(name, ...toScreen([x + Math.hypot(ax, bx) + 0.08, y + Math.hypot(ay, by)]));
  }
}

/** The link that passes within a few pixels of a point of the canvas, if any. */
function linkAt(point) {
  const [x, y] = toRoom(point);
  let [found, nearest] = [undefined, 8 / room.scale];
  for (const link of links) {
    const [[x0, y0], [x1, y1]] = room.ends[link.index];
    const [dx, dy] = [x1 - x0, y1 - y0];
    const share = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0, 0, 1);
    const distance = Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
    if (distance < nearest) [found, nearest] = [link, distance];
  }
  return found;
}

function bodyAt(point) {
  const [px, py] = toRoom(point);
  return [...room.bodies, ...fixedBodies].find(({ numbers: [x, y, ax, ay, bx, by] }) =>
    Math.abs(px - x) < Math.hypot(ax, bx) && Math.abs(py - y) < Math.hypot(ay, by));
}

