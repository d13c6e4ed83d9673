/** Loading, saving, comparing and undoing. */
import { assign, find, html, notify, write } from "./dom.js";
import { complain, explain, Refusal } from "./link.js";
import { clamp } from "./scale.js";
import { takesText } from "./typing.js";
import { currentView } from "./views.js";

/** @typedef {import("./piano.js").Piano} Piano */

const NAME_TAKEN = 409;
const PLAYERS_OWN = ["output.volume", "velocity.curve"];

/** @param {string} id */
const button = (id) => find(id, HTMLButtonElement);

/**
 * On the first screen, another piano keeps the player's changes of volume and touch.
 * @param {Piano} piano
 * @param {string} name
 */
async function changePiano(piano, name) {
  const kept = piano.table
    .filter(({ id }) => PLAYERS_OWN.includes(id))
    .map((one) => ({ ...one, change: piano.value(one) - piano.state.saved.parameters[one.id] }))
    .filter(({ change }) => change !== 0);
  await piano.send("preset", { action: "load", name });
  for (const { id, change, min, max } of kept) {
    piano.set({ [id]: clamp(piano.state.parameters[id] + change, min, max) });
  }
}

/** @param {Piano} piano */
function mountChooser(piano) {
  const chooser = find("preset", HTMLSelectElement);
  let listed = "";
  piano.watch(["state"], () => {
    const { name, presets } = piano.state;
    const names = (/** @type {boolean} */ builtIn) =>
      presets.filter(({ built_in }) => built_in === builtIn).map((preset) => preset.name);
    const groups = {
      "Built in": names(true),
      Yours: names(false),
      Elsewhere: presets.some((preset) => preset.name === name) ? [] : [name],
    };
    if (JSON.stringify(groups) !== listed) {
      listed = JSON.stringify(groups);
      chooser.replaceChildren();
      for (const [label, members] of Object.entries(groups)) {
        const options = members.map((value) => html("option", { value }, value));
        if (options.length) chooser.append(html("optgroup", { label }, ...options));
      }
    }
    if (chooser.value !== name) chooser.value = name;
    button("revert").hidden = !piano.state.unsaved || groups.Elsewhere.length > 0;
  });
  chooser.onchange = button("revert").onclick = () => {
    if (currentView() !== "voice") return changePiano(piano, chooser.value).catch(complain);
    const { unsaved } = piano.state;
    piano.send("preset", { action: "load", name: chooser.value }).then(() => {
      if (unsaved) notify("Undo brings back your unsaved voicing.");
    }, complain);
  };
}

/**
 * @param {Piano} piano
 * @returns {() => void} opens the dialog
 */
function mountSaving(piano) {
  const dialog = find("save-dialog", HTMLDialogElement);
  const input = find("save-name", HTMLInputElement);
  let replace = false;

  /**
   * @param {string} problem
   * @param {boolean} taken
   */
  const tell = (problem, taken) => {
    replace = taken;
    write(find("save-problem", HTMLElement), problem);
    write(button("save-confirm"), taken ? "Replace" : "Save");
  };
  input.oninput = () => tell("", false);
  button("save-cancel").onclick = () => dialog.close();
  find("save-form", HTMLFormElement).onsubmit = async (event) => {
    event.preventDefault();
    const name = input.value.trim();
    try {
      await piano.send("preset", { action: "save", name, replace });
      dialog.close();
      notify(`Saved as “${name}”.`);
    } catch (error) {
      tell(explain(error), error instanceof Refusal && error.status === NAME_TAKEN);
    }
  };
  return () => {
    const { name, presets } = piano.state;
    const builtIn = presets.some((preset) => preset.built_in && preset.name === name);
    input.value = builtIn ? `my ${name}` : name;
    tell("", false);
    dialog.showModal();
    input.select();
  };
}

/** @param {Piano} piano */
export function mountPresets(piano) {
  const act = (/** @type {object} */ body) => piano.send("preset", body).catch(complain);
  const otherSide = () => (piano.state.side === "A" ? "B" : "A");
  const undo = () => piano.state.can_undo && act({ action: "undo" });
  const redo = () => piano.state.can_redo && act({ action: "redo" });
  const saveAs = mountSaving(piano);
  mountChooser(piano);

  button("save-as").onclick = saveAs;
  button("undo").onclick = undo;
  button("redo").onclick = redo;
  button("side-a").onclick = () => act({ action: "side", name: "A" });
  button("side-b").onclick = () => act({ action: "side", name: "B" });
  button("copy").onclick = () =>
    piano
      .send("preset", { action: "copy" })
      .then(() => notify(`${otherSide()} now has this voicing.`), complain);

  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open], [inert]"))
      return;
    if (key === "s") saveAs();
    else if (key === "z" && !takesText(event.target)) (event.shiftKey ? redo : undo)();
    else return;
    event.preventDefault();
  });

  piano.watch(["state"], () => {
    const { name, description, credit, unsaved, side, can_undo, can_redo } = piano.state;
    document.title = `${unsaved ? "• " : ""}${name} – modalpiano`;
    find("unsaved", HTMLElement).hidden = !unsaved;
    write(find("description", HTMLElement), [description, credit].filter(Boolean).join(" "));
    write(button("copy"), `Copy to ${otherSide()}`);
    assign(button("side-a"), { "aria-pressed": side === "A" });
    assign(button("side-b"), { "aria-pressed": side === "B" });
    assign(button("undo"), { "aria-disabled": !can_undo });
    assign(button("redo"), { "aria-disabled": !can_redo });
  });
}
