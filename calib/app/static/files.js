// Take in dropped files, and ask whatever a file leaves open.

import { button, h, input, select } from "./dom.js";
import { card } from "./forms.js";
import { change, request, say, store, working } from "./store.js";

let pending = null, doing = "";

function show(words) {
  doing = words;
  store.onChange();
}

export async function draft(files, options = {}, anew = false) {
  pending = null;
  show("Reading the tables, drafting a study and trying one run…");
  const found = await change("draft", { files, options, anew });
  pending = found?.question ? { files, anew, answers: options, ...found } : null;
  show("");
}

export async function receive(files) {
  const names = [];
  location.hash = "data";
  try {
    for (const file of files) {
      show(`Copying ${file.name} into the folder…`);
      names.push((await working(request(`/files/${encodeURIComponent(file.name)}`, { method: "PUT", body: file }))).name);
    }
  } catch (error) {
    show("");
    return say(error.message);
  }
  if (names.length) await draft(names);
}

export function chooser(words, kind = "") {
  const field = h("input", { type: "file", multiple: true, hidden: true, "aria-label": words, onchange: () => working(receive([...field.files])) });
  return [button(words, () => field.click(), {}, kind), field];
}

export function question() {
  if (doing) return card(h("p", { role: "status" }, h("progress", { "aria-label": "Working" }), " ", doing));
  if (!pending) return null;
  const { files, answers, anew, options } = pending;
  const field = ({ name, choices }) => {
    const words = name.replaceAll("_", " "), answer = (value) => (value ? (answers[name] = /^\d+$/.test(value) && name !== "sheet" ? Number(value) : value) : delete answers[name]);
    return h("label", {}, `${words} `, choices.length ? select(words, ["", ...choices], answers[name], answer) : input(words, answers[name], answer));
  };
  return card(
    h("h2", {}, "This file leaves a question open"),
    h("p", {}, pending.question.replaceAll("`", "")),
    h(".row", {}, options.map(field), button("Read it so", () => working(draft(files, answers, anew)), {}, "primary")),
  );
}

export function welcome() {
  const { files, examples } = store.state;
  return h(".welcome", {},
    h("h1", {}, "From a plant's records to a validated model"),
    h("p", {}, "Start with the exports that you have, as they are. They stay on this computer."),
    question(),
    h(".card.drop", {},
      h("p", {}, "Drop CSV or Excel files here, all at once"),
      h("p", {}, chooser("Choose files", "primary")),
      files.length > 0 && h("p", {}, button(`Use what is in the folder: ${files.join(", ")}`, () => working(draft(files)))),
    ),
    card(h("h2", {}, "Or open an example"), h("p.quiet", {}, "Their data are synthetic."), h(".row", {}, examples.map((name) => button(name.replaceAll("_", " "), () => change("example", { name }))))),
  );
}
