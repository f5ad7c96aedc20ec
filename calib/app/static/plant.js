// Screen 2: the plant, by its diagram and forms.

import { diagram } from "./diagram.js";
import { button, details, h, input, select } from "./dom.js";
import { card, fieldAt, form } from "./forms.js";
import { at, change, set, store } from "./store.js";

const DRAWN = ["tanks", "settler", "membrane", "sbr", "return_sludge", "waste"];
let chosen = [];

function choose(key) {
  chosen = key;
  store.onChange();
}

const tanks = () => fieldAt("plant", "tanks")?.fields?.map((one) => one.key.at(-1)) ?? [];

function addTank(place) {
  let number = tanks().length + 1;
  while (tanks().includes(`tank${number}`)) number++;
  const neighbour = at(["plant", "tanks", tanks()[Math.max(place - 1, 0)]]);
  chosen = ["plant", "tanks", `tank${number}`];
  change("place", { name: chosen[2], at: place, record: { volume: neighbour?.volume ?? 1000 } });
}

function tankTools(name) {
  const place = tanks().indexOf(name), move = (by) => change("place", { name, at: place + by });
  const rename = (text) => {
    chosen = ["plant", "tanks", text.trim()];
    change("rename", { old: name, new: text.trim() });
  };
  return h("p.row", {},
    h("label", {}, "Name ", input("Name of the tank", name, rename, { size: 12 })),
    button("← Earlier", () => move(-1), { disabled: !place }),
    button("Later →", () => move(1), { disabled: place === tanks().length - 1 }),
    button("Remove", () => set([chosen, null]), { disabled: tanks().length < 2 }),
  );
}

export function plantScreen() {
  if (!fieldAt("plant")?.fields) return card(h("p", {}, "This study has no plant of its own. Edit it under File."));
  if (!chosen.length || !fieldAt(...chosen)) chosen = ["plant", "tanks", tanks().at(-1)];
  const isTank = chosen[1] === "tanks", assumed = at(["assumptions"]) ?? [];
  const placeholder = Array.isArray(assumed) ? assumed.findIndex((one) => String(one).includes("tanks are placeholders")) : -1;
  const present = fieldAt("plant").fields.map((one) => one.key.at(-1)).filter((name) => DRAWN.includes(name));
  const layouts = select("Start from a common layout", [["", "Start from a common layout…"], ...store.state.layouts], "", (name) => change("layout", { name }));
  const section = (name, title) => card(details(name, title, form(fieldAt(name), { title: " " })));
  return [
    card(
      h(".row.spread", {}, h("p.quiet", {}, "Select a part to edit it, or + to add a tank. Any flow or set point can be a column."), layouts),
      diagram(chosen, choose, addTank),
      placeholder >= 0 && h("p.row.warning", {}, "These tanks are placeholders. Enter the real volumes, of all trains together.", button("They are the real ones now", () => set([["assumptions", placeholder], null]))),
    ),
    h(".halves", {},
      h("div", {},
        card(form(fieldAt(...chosen), { isNamed: chosen.length > 2, isNeeded: chosen[1] !== "recycles", extra: isTank && chosen[2] && tankTools(chosen[2]) })),
        card(["temperature", "model"].map((name) => form(fieldAt(name)))),
        section("parameters", "Parameter values"), section("time", "Span of the run"), section("assumptions", "Assumptions, which the report prints"),
      ),
      card(form(fieldAt("plant"), { omit: present })),
    ),
  ];
}
