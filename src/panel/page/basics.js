/** The first screen: the piano, the room, the touch and the volume. */
import { makeChooser } from "./choosers.js";
import { makeSlider } from "./controls.js";
import { assign, find, write } from "./dom.js";
import { valueText } from "./scale.js";
import { followView } from "./views.js";

/** @param {import("./piano.js").Piano} piano */
export function mountBasics(piano) {
  const chooser = find("preset", HTMLElement);
  followView(chooser, "voice", find("preset-tools", HTMLElement), find("piano", HTMLElement));

  for (const place of document.querySelectorAll("[data-parameter]")) {
    const parameter = piano.table.find(({ id }) => id === place.getAttribute("data-parameter"));
    if (!parameter) continue;
    const [control] = (parameter.choices ? makeChooser : makeSlider)(piano, parameter);
    place.append(assign(control, { "aria-label": place.getAttribute("data-name") ?? "" }));
    const reading = place.closest(".card")?.querySelector("output");
    if (!reading) continue;
    piano.watch(["state"], () => write(reading, valueText(parameter, piano.value(parameter))));
  }

  piano.watch(["state"], () => write(find("piano-about", HTMLElement), piano.state.description));
}
