/** Each keyboard's own touch: its curve, and its pedals' polarity and travel. */
import { assign, find, html, notify, write } from "./dom.js";
import { Keyboards, PEDALS, shortKeyboardName, valuesIn } from "./keyboards.js";
import { clamp, numberFrom } from "./scale.js";
import { mountTouchCurve } from "./touch-curve.js";
import { mountGuide } from "./touch-guide.js";
import { currentView, watchView } from "./views.js";

const LISTENING_PERIOD_MS = 80;

/**
 * @param {Keyboards} keyboards
 * @param {(typeof PEDALS)[number]} which
 */
function makePedalRow(keyboards, { pedal, controller, name }) {
  const travel = () => keyboards.touch[pedal] ?? [0, 127];
  /** @param {[number, number]} ends */
  const set = (ends) => keyboards.set({ ...keyboards.touch, [pedal]: ends });

  const inputs = ["up", "down"].map((end, i) => {
    const label = `${name} pedal's value when ${end}`;
    const input = html("input", { type: "text", inputmode: "numeric", "aria-label": label });
    input.onchange = () => {
      const value = numberFrom(input.value);
      const other = travel()[1 - i];
      if (Number.isInteger(value) && value >= 0 && value <= 127 && value !== other) {
        set(i ? [other, value] : [value, other]);
      } else {
        notify("A pedal's two ends are different whole numbers from 0 to 127.", true);
        input.value = String(travel()[i]);
      }
    };
    return input;
  });
  const reverse = html("button", { "aria-label": `Reverse the ${pedal} pedal` }, "Reverse");
  reverse.onclick = () => set([travel()[1], travel()[0]]);
  const range = { "aria-valuemin": 0, "aria-valuemax": 100 };
  const meter = html("i", { role: "meter", "aria-label": `${name} pedal's depth`, ...range });

  let shown = "";
  keyboards.watch(() => {
    const [up, down] = travel();
    if (shown !== `${up} ${down}`) inputs.forEach((one, i) => (one.value = String(travel()[i])));
    shown = `${up} ${down}`;
    assign(reverse, { "aria-pressed": up > down });
    const value = valuesIn(keyboards.keyboard?.messages ?? [], controller).at(-1) ?? up;
    const depth = clamp((value - up) / (down - up), 0, 1);
    meter.style.setProperty("--depth", String(depth));
    assign(meter, { "aria-valuenow": Math.round(100 * depth) });
  });
  const cells = [meter, ...inputs, reverse].map((cell) => html("td", {}, cell));
  return html("tr", {}, html("th", { scope: "row" }, name), ...cells);
}

/** @param {Keyboards} keyboards */
function mountChooser(keyboards) {
  const chooser = find("touch-keyboard", HTMLSelectElement);
  chooser.onchange = () => {
    keyboards.chosen = chooser.value;
    keyboards.announce();
  };
  let listed = "";
  keyboards.watch(() => {
    const names = [...new Set(keyboards.all.map(({ name }) => name))];
    if (listed !== JSON.stringify(names)) {
      listed = JSON.stringify(names);
      const options = names.map((value) => html("option", { value }, shortKeyboardName(value)));
      chooser.replaceChildren(...options);
    }
    if (chooser.value !== keyboards.chosen) chooser.value = keyboards.chosen;
    chooser.hidden = find("touch-editor", HTMLElement).hidden = names.length === 0;
    find("no-keyboard", HTMLElement).hidden = names.length > 0;
  });
}

/** @param {import("./piano.js").Piano} piano */
export function mountTouch(piano) {
  const keyboards = new Keyboards();
  const openGuide = mountGuide(keyboards);
  mountChooser(keyboards);
  mountTouchCurve(keyboards);
  find("touch-pedals", HTMLElement).append(...PEDALS.map((one) => makePedalRow(keyboards, one)));
  find("measure", HTMLButtonElement).onclick = openGuide;
  find("measure-first", HTMLButtonElement).onclick = openGuide;
  find("reset-touch", HTMLButtonElement).onclick = () => keyboards.set({});

  const listen = () => {
    const shown = currentView() === "setup" || keyboards.collected;
    if (shown && !document.hidden && !find("panel", HTMLElement).inert) keyboards.refresh();
  };
  setInterval(listen, LISTENING_PERIOD_MS);
  watchView(listen);

  piano.watch(["status"], () => {
    const names = piano.status.keyboard_names.map(shortKeyboardName);
    write(
      find("keyboard-names", HTMLElement),
      names.length ? `Listening to ${names.join(", ")}` : "No MIDI keyboard is connected.",
    );
    find("measure-first", HTMLElement).hidden = names.length === 0;
  });
}
