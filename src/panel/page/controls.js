/** A control for each parameter, under a tab for each part of the instrument. */
import { makeChooser, makeFileChooser } from "./choosers.js";
import { assign, find, html, notify, svg, write } from "./dom.js";
import { complain } from "./link.js";
import { fullName, partOf, shortName, tabsOf } from "./parts.js";
import * as scale from "./scale.js";
import { makePlacement } from "./placement.js";
import { makeTemperament } from "./temperament.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./types.js").Parameter} Parameter */

const RESET_ICON = "M3 3v4h4M3.4 7A5 5 0 1 1 4 11";
const CURVE_ICON = "M2 11c3 0 3-6 6-6s3 4 6 4M2 14h12";

/**
 * @param {string} name
 * @param {string} outline
 */
function iconButton(name, outline) {
  const icon = svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: outline }));
  return html("button", { class: "quiet icon", "aria-label": name, title: name }, icon);
}

/**
 * @param {Piano} piano
 * @param {Parameter} parameter
 */
function makeSwitch(piano, parameter) {
  const input = html("input", { type: "checkbox", role: "switch" });
  const text = html("span", { class: "reading" });
  input.onchange = () => piano.set({ [parameter.id]: Number(input.checked) });
  piano.watch(["state"], () => {
    input.checked = piano.value(parameter) === 1;
    write(text, input.checked ? "On" : "Off");
  });
  return [input, text];
}

/**
 * @param {Piano} piano
 * @param {Parameter} parameter
 */
export function makeSlider(piano, parameter) {
  const steps = scale.stepsOf(parameter);
  const slider = html("input", { type: "range", min: 0, max: steps });
  slider.oninput = () =>
    piano.set({ [parameter.id]: scale.valueAt(parameter, slider.valueAsNumber / steps) });
  piano.watch(["state"], () => {
    const value = piano.value(parameter);
    const place = scale.placeOf(parameter, value);
    const saved = scale.placeOf(parameter, piano.state.saved.parameters[parameter.id]);
    slider.valueAsNumber = Math.round(place * steps);
    slider.style.setProperty("--from", String(Math.min(place, saved)));
    slider.style.setProperty("--to", String(Math.max(place, saved)));
    slider.style.setProperty("--saved", String(saved));
    assign(slider, { "aria-valuetext": scale.valueText(parameter, value) });
  });
  return [slider, makeReading(piano, parameter)];
}

/**
 * The value as a number, which can be typed over.
 * @param {Piano} piano
 * @param {Parameter} parameter
 */
function makeReading(piano, parameter) {
  const { id, min, max, integer } = parameter;
  const input = html("input", { type: "text", "aria-label": `${fullName(parameter)} value` });
  const unit = html("span", {});
  let typing = false;
  const show = () => {
    if (!typing) input.value = scale.numberText(piano.value(parameter));
    write(unit, scale.unitText(parameter, piano.value(parameter)));
  };
  const abandon = () => {
    typing = false;
    show();
  };
  const commit = () => {
    if (!typing) return;
    const value = scale.numberFrom(input.value);
    if (value >= min && value <= max && (!integer || Number.isInteger(value))) {
      piano.set({ [id]: value });
    } else {
      const range = `from ${scale.numberText(min)} to ${scale.numberText(max)}`;
      notify(`${fullName(parameter)} takes a ${integer ? "whole " : ""}number ${range}.`, true);
    }
    abandon();
  };
  input.onfocus = () => input.select();
  input.oninput = () => (typing = true);
  input.onblur = commit;
  input.onkeydown = ({ key }) => {
    if (key === "Enter") commit();
    if (key === "Escape") abandon();
  };
  piano.watch(["state"], show);
  return html("span", { class: "reading" }, input, unit);
}

/**
 * The MIDI learn button. While it waits, a second button unassigns the parameter's controller.
 * @param {Piano} piano
 * @param {Parameter} parameter
 */
function makeLearner(piano, parameter) {
  const { id } = parameter;
  const learn = html("button", { class: "quiet learn" });
  const clear = html("button", { class: "quiet" }, "No controller");
  const prompt = html("p", { class: "prompt" }, "Move a knob or fader on your keyboard.", clear);
  const send = (/** @type {object} */ body) => piano.send("controllers", body).catch(complain);
  const controllers = () =>
    Object.entries(piano.state.controllers)
      .filter(([, assignment]) => assignment.split(" ")[0] === id)
      .map(([number]) => number);

  learn.onclick = () => send({ learn: piano.state.learning === id ? null : id });
  clear.onclick = () => {
    send({ learn: null, ...Object.fromEntries(controllers().map((number) => [number, "none"])) });
    learn.focus();
  };
  piano.watch(["state"], () => {
    const learning = piano.state.learning === id;
    const numbers = controllers().join(", ");
    const text = numbers ? `CC ${numbers}` : "Learn";
    write(learn, learning ? "Cancel" : text);
    assign(learn, {
      "aria-pressed": learning,
      "aria-label": `MIDI learn for ${fullName(parameter)}: ${numbers ? text : "no controller"}`,
      title: "MIDI learn: choose the controller that moves this",
    });
    prompt.hidden = !learning;
    clear.hidden = !numbers;
  });
  return [learn, prompt];
}

/** @param {Parameter} parameter */
function makerOf(parameter) {
  if (parameter.type === "path") return makeFileChooser;
  if (scale.isSwitch(parameter)) return makeSwitch;
  return parameter.choices ? makeChooser : makeSlider;
}

/**
 * @param {Piano} piano
 * @param {Parameter} parameter
 * @param {string} name
 * @param {(parameter: Parameter) => void} openCurve
 */
function makeControl(piano, parameter, name, openCurve) {
  const { id } = parameter;
  const [input, reading] = makerOf(parameter)(piano, parameter);
  assign(input, { id, "aria-label": fullName(parameter), "aria-describedby": `${id}-help` });
  const label = html("label", { for: id, title: id }, name);
  const help = html("p", { id: `${id}-help`, class: "aside help" }, parameter.help);

  const reset = iconButton(`Reset ${fullName(parameter)}`, RESET_ICON);
  reset.classList.add("reset");
  reset.onclick = () => piano.set({ [id]: piano.state.saved.parameters[id] });
  input.ondblclick = () => input.matches("[type=range]") && reset.click();
  const curve = iconButton(`${fullName(parameter)} key by key`, CURVE_ICON);
  curve.classList.add("by-key");
  curve.hidden = !parameter.by_key;
  curve.onclick = () => openCurve(parameter);

  const [learn, prompt] = makeLearner(piano, parameter);
  learn.hidden = parameter.type === "path";
  const row = html("div", { class: "control" }, label, help, input, reading, reset, curve, learn);
  row.append(prompt);
  piano.watch(["state"], () => {
    const changed = piano.value(parameter) !== piano.state.saved.parameters[id];
    const shaped = piano.state.by_key[id]?.some((value) => value !== parameter.default);
    row.classList.toggle("changed", changed);
    curve.classList.toggle("shaped", Boolean(shaped));
    assign(reset, { "aria-disabled": !changed });
  });
  return row;
}

/**
 * @param {Piano} piano
 * @param {(parameter: Parameter) => void} openCurve
 */
export function mountControls(piano, openCurve) {
  const tabs = [...tabsOf(piano.table)].map(([title, parameters], i) => {
    const nameOf = new Set(parameters.map(partOf)).size > 1 ? fullName : shortName;
    const tab = html(
      "button",
      { id: `tab-${i}`, role: "tab", "aria-controls": `part-${i}` },
      title,
    );
    const panel = html("div", { id: `part-${i}`, role: "tabpanel", "aria-labelledby": tab.id });
    if (parameters.some((one) => partOf(one) === "listener")) panel.append(makePlacement(piano));
    if (parameters.some((one) => partOf(one) === "tuning")) panel.append(makeTemperament(piano));
    panel.append(...parameters.map((one) => makeControl(piano, one, nameOf(one), openCurve)));
    piano.watch(["state"], () =>
      tab.classList.toggle("changed", !!panel.querySelector(".changed")),
    );
    return { tab, panel };
  });
  const open = (/** @type {number} */ chosen) =>
    tabs.forEach(({ tab, panel }, i) => {
      assign(tab, { "aria-selected": i === chosen, tabindex: i === chosen ? 0 : -1 });
      panel.hidden = i !== chosen;
    });
  tabs.forEach(({ tab, panel }, i) => {
    tab.onclick = () => open(i);
    tab.onkeydown = (event) => {
      const next = { ArrowLeft: i - 1, ArrowRight: i + 1, Home: 0, End: -1 }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      const chosen = (next + tabs.length) % tabs.length;
      open(chosen);
      tabs[chosen].tab.focus();
    };
    find("parts", HTMLElement).append(tab);
    find("controls", HTMLElement).append(panel);
  });
  open(0);

  addEventListener("keydown", ({ key }) => {
    if (key === "Escape" && piano.state.learning) {
      piano.send("controllers", { learn: null }).catch(complain);
    }
  });
}
