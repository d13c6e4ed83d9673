/** Builds the page once the piano answers, and keeps it connected. */
import { mountBasics } from "./basics.js";
import { mountControls } from "./controls.js";
import { mountCurve } from "./curve.js";
import { find, notify, write } from "./dom.js";
import { mountFiles } from "./files.js";
import { mountKeybed } from "./keybed.js";
import { ask, Refusal, useLink } from "./link.js";
import { mountMeters } from "./meters.js";
import { mountMetronome } from "./metronome.js";
import { Piano } from "./piano.js";
import { Player } from "./player.js";
import { mountPresets } from "./presets.js";
import { mountTakes } from "./takes.js";
import { mountTone } from "./tone.js";
import { mountTouch } from "./touch.js";
import { mountTransport } from "./transport.js";
import { mountVelocity } from "./velocity.js";
import { watchView } from "./views.js";

/**
 * Says it once in each run of the piano: a song with drums would repeat it throughout.
 * @param {Piano} piano
 */
function tellOfDrums(piano) {
  let before = piano.status.drum_notes;
  let told = false;
  piano.watch(["status"], () => {
    const count = piano.status.drum_notes;
    if (count > before && !told)
      notify("Drum notes are left out. If your keyboard is silent, move it off channel 10.", true);
    told = count >= before && (told || count > before);
    before = count;
  });
}

/**
 * @param {Piano} piano
 * @param {Player} player
 */
function mount(piano, player) {
  mountPresets(piano);
  mountBasics(piano);
  mountTouch(piano);
  mountTakes(piano);
  mountTransport(piano);
  mountMetronome(piano);
  // The technician's view is the largest, and the first sound need not wait for it.
  let hasVoicing = false;
  watchView((view) => {
    if (view !== "voice" || hasVoicing) return;
    hasVoicing = true;
    mountControls(piano, mountCurve(piano));
    mountTone(piano);
    mountVelocity(piano);
  });
  mountMeters(piano);
  tellOfDrums(piano);
  mountKeybed(piano, player);
  find("panic", HTMLButtonElement).onclick = () => player.panic();
}

const LOST = "Lost the piano. This page reconnects when it runs again.";
let lossMessage = LOST;

/** @param {string} message to show when the piano goes, as it has been asked to */
export function expectLoss(message) {
  lossMessage = message;
}

/** @param {string} trouble or "" */
function showConnection(trouble) {
  const banner = find("lost", HTMLElement);
  write(banner, trouble);
  banner.hidden = !trouble;
  find("panel", HTMLElement).inert = Boolean(trouble);
}

/**
 * @param {import("./link.js").Link} link
 * @param {(piano: Piano) => void} [mounted] may add to the page
 */
export function openPanel(link, mounted) {
  const player = new Player();

  /** @type {Piano | undefined} */
  let piano;

  useLink(link);
  link.listen({
    async opened() {
      /** @type {import("./types.js").Parameter[]} */
      const table = await ask("parameters");
      if (!piano) {
        piano = new Piano(table, await ask("state"), await ask("status"));
        mount(piano, player);
        mountFiles(piano, link);
        mounted?.(piano);
      } else if (JSON.stringify(table) === JSON.stringify(piano.table)) {
        piano.restart(await ask("status"));
      } else {
        location.reload(); // a different version of the program now serves this port
      }
      lossMessage = LOST;
      showConnection("");
    },

    heard(topic, json) {
      if (topic === "state") piano?.takeState(JSON.parse(json));
      if (topic === "status") piano?.takeStatus(JSON.parse(json));
      player.renew();
    },

    lost(error) {
      player.forget();
      showConnection(error instanceof Refusal ? error.message : lossMessage);
    },
  });
}
