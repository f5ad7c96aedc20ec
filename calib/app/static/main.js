// The page's frame: its screens, undo, and what is wrong with the study.

import { calibrateScreen } from "./calibrate.js";
import { checkScreen } from "./check.js";
import { dataScreen } from "./data.js";
import { button, fill, h, redraw } from "./dom.js";
import { receive, welcome } from "./files.js";
import { card } from "./forms.js";
import { showJob } from "./jobs.js";
import { plantScreen } from "./plant.js";
import { change, refresh, store, watch, working } from "./store.js";
import { whatIfScreen } from "./whatif.js";

// Text that is typed here and not yet saved, with the version that it began from.
const unsaved = () => JSON.parse(sessionStorage.getItem("unsaved"));

function fileScreen() {
  const { file, text, version } = store.state, began = unsaved()?.version ?? version;
  const area = h("textarea", { "aria-label": file, "data-id": "file", spellcheck: "false" }, unsaved()?.text ?? text ?? "");
  area.addEventListener("input", () => sessionStorage.setItem("unsaved", JSON.stringify({ text: area.value, version: began })));
  const drop = () => {
    sessionStorage.removeItem("unsaved");
    show();
  };
  const save = async () => (await change("write", { text: area.value, ...(began === version && { version }) })) && drop();
  return card(
    h(".row.spread", {},
      h("h2", {}, file, " ", h("span.quiet", {}, `Everything on this page is an edit of this file. "calib run ${file}" repeats it.`)),
      h("span.row", {}, button(began === version ? "Save" : "Save over the newer file", save, {}, "primary"), button("Discard", drop)),
    ),
    began !== version && h("p.warning", {}, "The file has changed since you began this text. Discard shows it as it is now."),
    h("p", {}, area),
  );
}

const SCREENS = { data: ["1 Data", dataScreen], plant: ["2 Plant", plantScreen], check: ["3 Check", checkScreen], calibrate: ["4 Calibrate", calibrateScreen], whatif: ["5 What if", whatIfScreen], file: ["File", fileScreen] };
const byId = (id) => document.getElementById(id);
let turn = 0;

async function draw() {
  const { state } = store, mine = ++turn, name = Object.hasOwn(SCREENS, location.hash.slice(1)) ? location.hash.slice(1) : "data";
  const isEmpty = state.text === null, mistakes = state.mistakes;
  document.title = `${state.folder} · calib`;
  const link = ([id, [words]]) => h("a", { href: `#${id}`, "data-id": id, "aria-current": id === name && "page" }, words);
  redraw(document.querySelector("nav"), !isEmpty && Object.entries(SCREENS).map(link));
  [byId("undo").disabled, byId("redo").disabled] = [!state.canUndo, !state.canRedo];
  fill(byId("saved"), !isEmpty && `Saved in ${state.folder}/${state.file}`);
  byId("mistakes").hidden = !mistakes.length;
  fill(byId("mistakes"), mistakes.map((one) => h("div", {}, one.line && `Line ${one.line}: `, one.text)));
  // Text that is no YAML has no forms, and is mended where it is.
  const screen = isEmpty ? welcome : state.forms ? SCREENS[name][1] : fileScreen;
  const found = await Promise.resolve().then(screen).catch((error) => card(h("p.mistake", {}, error.message)));
  if (mine !== turn) return;
  redraw(document.querySelector("main"), found.view ?? found);
  await found.afterwards?.();
}

const show = () => working(draw());
const undo = (by) => change("undo", { by });

store.onChange = () => void show();
store.onJob = (hasEnded) => (hasEnded && ["#calibrate", "#whatif"].includes(location.hash) ? show() : showJob());
byId("undo").addEventListener("click", () => undo(1));
byId("redo").addEventListener("click", () => undo(-1));
addEventListener("hashchange", () => {
  scrollTo(0, 0);
  show();
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("input:not([type]), textarea")) return;
  event.preventDefault();
  undo(event.shiftKey ? -1 : 1);
});
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") working(receive([...event.dataTransfer.files]));
  });
}

// The cookie has the token now, so it need not stay in the address.
history.replaceState(null, "", `/${location.hash}`);
await refresh();
if (store.state) watch();
