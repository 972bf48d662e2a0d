// The list of links, the slider, and what the pointer does.

const LISTED = 100;
const byDepth = [...links].sort((a, b) => a.deepest - b.deepest);
const decibels = (db) => (Number.isFinite(db) ? (Math.abs(db) < 0.05 ? 0 : db).toFixed(1) : "-");
let rows = [];
let animation = null;

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function listLinks() {
  const wanted = byId("filter").value.toLowerCase();
  const found = byDepth.filter((link) => link.name.toLowerCase().includes(wanted));
  const shown = found.filter((link, rank) => rank < LISTED || state.chosen.has(link.index));
  rows = shown.map((link) => {
    const row = Object.assign(element("button", ""), { className: "row", title: link.name });
    row.append(element("span", link.name), element("span", ""), element("span", decibels(link.deepest)));
    row.onclick = () => toggle(link);
    return { link, row };
  });
  byId("links").replaceChildren(...rows.map(({ row }) => row));
  if (found.length > shown.length) byId("links").append(element("p", `and ${found.length - shown.length} more`));
}

function draw() {
  drawRoom();
  drawCurves();
  for (const { link, row } of rows) {
    row.children[1].textContent = decibels(level(state.column, link.index));
    row.style.borderLeftColor = state.chosen.get(link.index) ?? "transparent";
    row.setAttribute("aria-pressed", state.chosen.has(link.index));
  }
  byId("time").value = state.column;
  byId("clock").value = `${timeOf(state.column).toFixed(data.rateHz > 1000 ? 5 : 3)} s`;
}

function toggle({ index }) {
  if (!state.chosen.delete(index)) {
    if (state.chosen.size === CURVE_COLOURS.length) state.chosen.delete([...state.chosen.keys()][0]);
    state.chosen.set(index, CURVE_COLOURS.find((colour) => ![...state.chosen.values()].includes(colour)));
  }
  if (!rows.some(({ link }) => link.index === index)) listLinks();
  draw();
}

function showSpan(first, length) {
  const whole = Math.max(columns - 1, 1);
  length = clamp(length, Math.min(10, whole), whole);
  first = clamp(first, 0, whole - length);
  state.span = [first, first + length];
}

function goTo(column) {
  state.column = clamp(Math.round(column), 0, columns - 1);
  const [first, last] = state.span;
  if (state.column < first - 1 || state.column > last + 1) showSpan(state.column - (last - first) / 2, last - first);
  draw();
}

function playOrPause() {
  const isPlaying = animation !== null;
  byId("play").textContent = isPlaying ? "Play" : "Pause";
  cancelAnimationFrame(animation);
  animation = null;
  let [place, before] = [state.column, performance.now()];
  const advance = () => {
    const now = performance.now();
    if (Math.floor(place) !== state.column) place = state.column;
    place = (place + (((now - before) / 1000) * byId("speed").value) / columnSeconds) % columns;
    before = now;
    goTo(Math.floor(place));
    animation = requestAnimationFrame(advance);
  };
  if (!isPlaying) advance();
}

const pointOf = (event) => [event.offsetX, event.offsetY];
const zoomOf = (event) => (event.preventDefault(), Math.exp(-clamp(event.deltaY, -100, 100) / 400));

for (const canvas of [byId("gain"), byId("phase")]) {
  canvas.title = "Drag to move in time. Scroll to zoom, double-click to see it all.";
  canvas.onpointerdown = canvas.onpointermove = (event) => {
    if (event.buttons) goTo(clamp(columnAt(canvas, event.offsetX), ...state.span));
  };
  canvas.onwheel = (event) => {
    const [[first, last], at, zoom] = [state.span, columnAt(canvas, event.offsetX), zoomOf(event)];
    showSpan(at - (at - first) / zoom, (last - first) / zoom);
    draw();
  };
  canvas.ondblclick = () => (showSpan(0, columns), draw());
}

let grip = null;
function holdUnder(event, [x, y]) {
  const [nowX, nowY] = toRoom(pointOf(event));
  room.centre = [room.centre[0] + x - nowX, room.centre[1] + y - nowY];
  drawRoom();
}
room.canvas.onpointerdown = (event) => (grip = { start: pointOf(event), held: toRoom(pointOf(event)) });
room.canvas.onpointermove = (event) => {
  if (event.buttons && grip) return holdUnder(event, grip.held);
  const [body, link, tip] = [bodyAt(pointOf(event)), linkAt(pointOf(event)), byId("tip")];
  tip.hidden = !body && !link;
  if (body) tip.textContent = `${body.name}, ${body.numbers[8].toFixed(2)} m tall`;
  else if (link) tip.textContent = `${link.name}: ${decibels(level(state.column, link.index))} dB`;
  Object.assign(tip.style, { left: `${event.clientX + 12}px`, top: `${event.clientY + 12}px` });
  room.canvas.style.cursor = link ? "pointer" : "grab";
};
room.canvas.onpointerleave = () => (byId("tip").hidden = true);
room.canvas.onclick = (event) => {
  const link = linkAt(pointOf(event));
  if (link && (!grip || Math.hypot(event.offsetX - grip.start[0], event.offsetY - grip.start[1]) < 4)) toggle(link);
};
room.canvas.onwheel = (event) => {
  const [held, zoom] = [toRoom(pointOf(event)), clamp(room.zoom * zoomOf(event), 0.01, 1000)];
  Object.assign(room, { scale: (room.scale * zoom) / room.zoom, zoom });
  holdUnder(event, held);
};
room.canvas.ondblclick = () => (fitRoom(), drawRoom());

byId("time").max = columns - 1;
byId("time").oninput = (event) => goTo(event.target.value);
byId("play").onclick = playOrPause;
byId("filter").oninput = () => (listLinks(), draw());
onkeydown = (event) => event.key === " " && event.target === document.body && playOrPause();
onresize = draw;

const counted = (count, one, many) => `${count} ${count === 1 ? one : many}`;
byId("about").textContent = [
  `${data.frequencyHz / 1e9} GHz`,
  counted(links.length, "link", "links"),
  counted(data.bodyNames.length, "moving body", "moving bodies"),
  `${counted(data.frames, "frame", "frames")} at ${data.rateHz} Hz`,
  ...(data.stride > 1 ? [`showing each link's deepest of every ${data.stride} frames`] : []),
].join(" · ");
byId("ramp").style.background = `linear-gradient(to right, ${LOSS_COLOURS})`;
byId("ramp-end").textContent = `${FULL_LOSS_DB} dB`;
byDepth.slice(0, 3).forEach((link, rank) => state.chosen.set(link.index, CURVE_COLOURS[rank]));
fitRoom();
listLinks();
goTo(byDepth[0]?.deepestAt ?? 0);
