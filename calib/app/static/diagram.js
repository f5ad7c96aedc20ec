// The plant as it is written. Each part is a button that opens its form.

import { h } from "./dom.js";
import { fieldAt, within } from "./forms.js";
import { store } from "./store.js";

const WIDTH = 124, HEIGHT = 72, PITCH = 176, ROW = 32;
const short = (text, most = 17) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function amount(...key) {
  const field = fieldAt(...key), own = field?.value;
  if (!own) return "";
  return own.column ? `“${own.column}”` : `${Number(own.value).toLocaleString("en")} ${own.unit ?? (field.unit === "-" ? "" : field.unit)}`.trim();
}

function pumped(...key) {
  const name = ["flow", "ratio", "srt", "MLSS", "solids"].find((one) => fieldAt(...key, one));
  return name ? `${name === "flow" ? "" : name === "srt" ? "SRT " : `${name} `}${amount(...key, name)}` : "";
}

function aeration(key) {
  const way = ["DO", "kLa"].find((one) => fieldAt(...key, one));
  return way ? `${way} ${amount(...key, way)}` : fieldAt(...key, "air") ? `air ${amount(...key, "air", "flow")}` : "";
}

export function diagram(chosen, choose, addTank) {
  const entries = (...key) => fieldAt(...key)?.fields?.map((one) => one.key.at(-1)) ?? [];
  const tanks = entries("plant", "tanks"), recycles = entries("plant", "recycles");
  const separator = ["settler", "membrane", "sbr"].find((one) => fieldAt("plant", one));
  const y = 18 + ROW * recycles.length + HEIGHT / 2, floor = y + HEIGHT / 2 + 34;
  const xOf = (i) => 225 + PITCH * i, last = xOf(tanks.length), width = last + 190;
  const pipe = (...points) => h("path.pipe", { d: `M${points.join("L")}` });
  const clickable = (kind, words, act, attributes, ...children) =>
    h(`g.part.${kind}`, { role: "button", tabindex: 0, "aria-label": words, "data-id": words, onclick: act, onkeydown: (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), act()), ...attributes }, ...children);
  const part = (key, kind, shape, x, middle, lines, most) => {
    const isFaulty = store.state.mistakes.some((one) => within(one.key, key));
    const texts = lines.map((words, i) => h("text", { x, y: middle + 4 + 17 * (i - (lines.length - 1) / 2), "font-weight": i || lines.length < 2 ? 400 : 600 }, short(words, most)));
    return clickable(`${kind}.${isFaulty ? "faulty" : ""}`, `Edit ${key.at(-1).replaceAll("_", " ")}`, () => choose(key), { "aria-pressed": String(key.join() === chosen.join()) }, shape, texts);
  };
  const box = (x, middle, w, tall, rx) => h("rect", { x: x - w / 2, y: middle - tall / 2, width: w, height: tall, rx });
  const tag = (key, x, middle, words) => part(key, "label", box(x, middle, 7 * Math.min(words.length, 26) + 18, 24, 12), x, middle, [words], 26);
  const place = (key, fallback) => xOf(Math.max(tanks.indexOf(fieldAt(...key)?.text), fallback));
  const parts = [
    pipe([10, y], [width - 16, y]),
    h("text", { x: width - 50, y: y - 10 }, "effluent"),
    recycles.map((name, i) => {
      const key = ["plant", "recycles", name], top = y - HEIGHT / 2 - ROW * (i + 1) + 4, [from, to] = ["from", "to"].map((end) => place([...key, end], 0));
      return [pipe([from + 30, y], [from + 30, top], [to - 30, top], [to - 30, y - HEIGHT / 2 - 2]), tag(key, (from + to) / 2, top, `${name}: ${pumped(...key)}`)];
    }),
    fieldAt("plant", "return_sludge") && [
      pipe([last, y], [last, floor], [place(["plant", "return_sludge", "to"], 0), floor], [place(["plant", "return_sludge", "to"], 0), y + HEIGHT / 2 + 2]),
      tag(["plant", "return_sludge"], (xOf(0) + last) / 2, floor, `return: ${pumped("plant", "return_sludge")}`),
    ],
    fieldAt("plant", "waste") && [pipe([last, y], [last, floor], [last + 30, floor]), tag(["plant", "waste"], last + 108, floor, short(`waste: ${pumped("plant", "waste")}`, 19))],
    part(["influent"], "label", box(60, y, 108, 50, 10), 60, y, ["influent", amount("influent", "flow")], 14),
    tanks.map((name, i) => {
      const key = ["plant", "tanks", name], air = aeration(key);
      const lane = entries("plant", "lanes").find((one) => fieldAt("plant", "lanes", one, "tanks")?.fields?.some((own) => own.text === name));
      return part(key, air && "aerated", box(xOf(i), y, WIDTH, HEIGHT + 14 * Boolean(lane), 6), xOf(i), y, [name, amount(...key, "volume"), air || "unaerated", ...(lane ? [`in lane ${lane}`] : [])]);
    }),
    [...tanks, ""].map((name, i) => {
      const x = xOf(i) - PITCH / 2;
      return clickable("label", `Add a tank ${name ? `before ${name}` : "at the end"}`, () => addTank(i), {}, h("circle", { cx: x, cy: y, r: 11 }), h("text", { x, y: y + 4.5 }, "+"));
    }),
    separator && part(["plant", separator], "", h("polygon", { points: [[-58, -34], [58, -34], [58, 14], [0, 40], [-58, 14]].map(([a, b]) => [last + a, y + b]).join(" ") }), last, y - 6, [separator, fieldAt("plant", separator, "type")?.text ?? ""]),
  ];
  const arrow = h("marker", { id: "arrow", viewBox: "0 0 10 10", refX: 8, refY: 5, markerWidth: 7, markerHeight: 7, orient: "auto" }, h("path", { d: "M0 0L10 5L0 10z" }));
  const size = { viewBox: `0 0 ${width} ${floor + 18}`, style: `width: 100%; min-width: ${0.7 * width}px; max-width: ${width}px` };
  return h(".diagram", {}, h("svg", { role: "group", "aria-label": "The plant", ...size }, arrow, parts));
}
