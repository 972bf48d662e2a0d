// Gain and phase against time, on one time axis.

const MARGIN = { left: 58, right: 16, top: 8 };

function columnAt(canvas, x) {
  const [first, last] = state.span;
  return first + ((x - MARGIN.left) / (canvas.clientWidth - MARGIN.left - MARGIN.right)) * (last - first);
}

/** Keeps the lowest and highest value under each pixel. A step larger than `jump` is left open. */
function traceCurve(pen, value, toX, toY, jump) {
  const [first, last] = [Math.floor(state.span[0]), Math.min(Math.ceil(state.span[1]), columns - 1)];
  const stride = Math.max(1, Math.floor(1 / (toX(1) - toX(0))));
  let before = NaN;
  for (let start = first; start <= last; start += stride) {
    let [low, high] = [start, start];
    for (let column = start; column < start + stride && column <= last; column++) {
      if (value(column) < value(low) || Number.isNaN(value(low))) low = column;
      if (value(column) > value(high) || Number.isNaN(value(high))) high = column;
    }
    for (const column of [Math.min(low, high), Math.max(low, high)]) {
      const now = value(column);
      pen[Math.abs(now - before) <= jump ? "lineTo" : "moveTo"](toX(column), toY(now));
      before = now;
    }
  }
}

function drawChart(canvas, { label, value, low, high, marks, jump, bottom }) {
  const { pen, width, height } = prepare(canvas);
  const [first, last] = state.span;
  const [right, floor] = [width - MARGIN.right, height - bottom];
  const toX = (column) => MARGIN.left + ((column - first) / (last - first)) * (right - MARGIN.left);
  const toY = (y) => floor - ((clamp(y, low, high) - low) / (high - low)) * (floor - MARGIN.top);
  Object.assign(pen, { fillStyle: "#666", textBaseline: "middle", lineJoin: "round" });
  stroke(pen, "#e8e8e8", 1, () => {
    pen.textAlign = "right";
    for (const [y, text] of marks ?? ticks(low, high, height / 26)) {
      segment(pen, [MARGIN.left, toY(y)], [right, toY(y)]);
      pen.fillText(text, MARGIN.left - 6, toY(y));
    }
    pen.textAlign = "center";
    const spacing = Math.abs(data.start) > 1e5 ? 180 : 90;
    for (const [time, text] of ticks(timeOf(first), timeOf(last), width / spacing)) {
      const x = toX((time - data.start) / columnSeconds);
      segment(pen, [x, MARGIN.top], [x, floor]);
      if (bottom > 10) pen.fillText(`${text} s`, x, floor + 12);
    }
  });
  pen.save();
  pen.translate(12, (MARGIN.top + floor) / 2);
  pen.rotate(-Math.PI / 2);
  pen.fillText(label, 0, 0);
  pen.restore();
  pen.beginPath();
  pen.rect(MARGIN.left, 0, right - MARGIN.left, height);
  pen.clip();
  for (const [link, colour] of state.chosen) {
    stroke(pen, colour, 1.3, () => traceCurve(pen, (column) => value(column, link), toX, toY, jump));
  }
  stroke(pen, "#c22", 1, () => segment(pen, [toX(state.column), 0], [toX(state.column), floor]));
}

function drawCurves() {
  // A null may be endlessly deep, so only a lasting fade stretches the axis past -60 dB.
  const depth = (link) => Math.min(Math.max(link.deepest, -60), usualDepth(link)) || 0;
  const low = 5 * Math.floor(Math.min(-5, ...[...state.chosen.keys()].map((index) => depth(links[index]))) / 5);
  drawChart(byId("gain"), { label: "gain (dB)", value: level, low, high: 6, jump: Infinity, bottom: 6 });
  const marks = [-180, 0, 180].map((degrees) => [degrees, `${degrees}`]);
  drawChart(byId("phase"), { label: "phase (°)", value: phase, low: -180, high: 180, marks, jump: 180, bottom: 24 });
}

