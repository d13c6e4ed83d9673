/** The steps that measure a keyboard and its pedals. */
import { curveFrom, FEWEST_NOTES, travelFrom } from "./calibration.js";
import { assign, find, notify, write } from "./dom.js";
import { PEDALS, valuesIn, velocitiesIn } from "./keyboards.js";

/** @typedef {import("./keyboards.js").Keyboards} Keyboards */
/** @typedef {import("./types.js").Touch} Touch */

const STRENGTHS = [
  ["Very softly", "Play five or six notes as softly as you would ever play them."],
  ["Normally", "Play five or six notes as you do when you give it no thought: mezzo-forte."],
  ["As hard as you like", "Play five or six notes as hard as you would ever want to."],
];
const STEPS = STRENGTHS.length + PEDALS.length;
const TOO_EVEN = "Your hard notes were little stronger than your soft ones. Please try once more.";

/**
 * What a step shows, given what the keyboard has sent in it.
 * @param {number} step
 * @param {number[][]} messages
 */
function describe(step, messages) {
  if (step < STRENGTHS.length) {
    const [title, task] = STRENGTHS[step];
    const { length } = velocitiesIn(messages);
    const heard = length ? `Heard ${length} note${length > 1 ? "s" : ""}.` : "Listening…";
    return { title, task, heard, done: length >= FEWEST_NOTES, optional: false };
  }
  const { name, place, controller } = PEDALS[step - STRENGTHS.length];
  const values = valuesIn(messages, controller);
  const travel = travelFrom(values);
  const kind = new Set(values).size > 2 ? "a continuous pedal" : "a switch";
  const found = travel && `Found ${kind}${travel[0] > travel[1] ? ", wired in reverse" : ""}.`;
  return {
    title: `${name} pedal`,
    task: `Press the pedal ${place} all the way down, then take your foot off it.`,
    heard: found ?? (values.length ? "Now let it all the way up." : "Listening…"),
    done: Boolean(travel),
    optional: true,
  };
}

/** @param {number[][][]} sent in each step */
function curveOf(sent) {
  const [soft, normal, hard] = sent.map(velocitiesIn);
  return curveFrom(soft, normal, hard);
}

/**
 * A pedal that was skipped keeps what it had.
 * @param {Touch} before
 * @param {number[][][]} sent in each step
 */
function touchOf(before, sent) {
  const touch = { ...before, velocity: curveOf(sent) };
  PEDALS.forEach(({ pedal, controller }, i) => {
    touch[pedal] = travelFrom(valuesIn(sent[STRENGTHS.length + i], controller)) ?? touch[pedal];
  });
  return touch;
}

/**
 * @param {Keyboards} keyboards
 * @returns {() => Promise<void>} opens the guide
 */
export function mountGuide(keyboards) {
  const dialog = find("guide", HTMLDialogElement);
  const next = find("guide-next", HTMLButtonElement);

  /** @type {number[][][]} */
  const sent = [];
  let step = 0;

  /** @param {number} chosen */
  const start = (chosen, problem = "") => {
    step = chosen;
    keyboards.collected = sent[step] = [];
    write(find("guide-problem", HTMLElement), problem);
    keyboards.announce();
  };

  keyboards.watch(() => {
    if (!dialog.open) return;
    const { title, task, heard, done, optional } = describe(step, sent[step]);
    // The first notes say which keyboard is meant.
    keyboards.pinned ||= velocitiesIn(sent[0]).length > 0;
    write(find("guide-step", HTMLElement), `Step ${step + 1} of ${STEPS}`);
    write(find("guide-title", HTMLElement), title);
    write(find("guide-task", HTMLElement), task);
    const gone = "The keyboard has gone. Plug it in again.";
    write(find("guide-heard", HTMLElement), keyboards.keyboard ? heard : gone);
    write(next, optional && !done ? "Skip this pedal" : step === STEPS - 1 ? "Finish" : "Next");
    assign(next, { "aria-disabled": !keyboards.keyboard || !(done || optional) });
    next.classList.toggle("primary", done);
  });

  next.onclick = () => {
    if (next.getAttribute("aria-disabled") === "true") return;
    if (step === STRENGTHS.length - 1 && !curveOf(sent)) return start(0, TOO_EVEN);
    if (step < STEPS - 1) return start(step + 1);
    const touch = touchOf(keyboards.touch, sent);
    keyboards.set(touch);
    dialog.close();
    notify(
      touch.velocity?.length === 1
        ? "This keyboard sends one velocity only, so it now plays mezzo-forte. See if its own touch setting is off."
        : "The touch is set, and is kept for this keyboard.",
    );
  };
  find("guide-again", HTMLButtonElement).onclick = () => start(step);
  find("guide-cancel", HTMLButtonElement).onclick = () => dialog.close();
  dialog.onclose = () => {
    keyboards.collected = undefined;
    keyboards.pinned = false;
  };

  return async () => {
    await keyboards.refresh(); // so that what was played before is not counted
    if (!dialog.open) dialog.showModal();
    start(0);
    next.focus();
  };
}
