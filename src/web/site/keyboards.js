/** MIDI keyboards, through Web MIDI. Each has a port of the piano, and so its own pedals. */
import { find, write } from "../../panel/page/dom.js";
import { complain } from "../../panel/page/link.js";

const FIRST_PORT = 2;
const PORTS = 16;
const SYSTEM = 0xf0;
const SYSTEM_RESET = 0xff;
const MISSING =
  "This browser has no Web MIDI, so a MIDI keyboard cannot play here. Chrome, Edge and Firefox on a computer have it.";

/** @param {import("./local.js").LocalLink} link */
export function mountKeyboards(link) {
  const button = find("connect", HTMLButtonElement);
  const say = (/** @type {string} */ text) => write(find("keyboards", HTMLElement), text);

  /**
   * By the input's id.
   * @type {Map<string, number>}
   */
  const ports = new Map();

  /** @param {MIDIInput} input */
  function plugIn(input) {
    let port = FIRST_PORT;
    while ([...ports.values()].includes(port)) port++;
    if (port === PORTS) return;
    ports.set(input.id, port);
    // Windows numbers a name anew for each socket, as in "2- Digital Piano".
    const name = input.name?.replace(/^\d+- /, "") || "Keyboard";
    link.ask("port", { port, name }).catch(complain);
    input.onmidimessage = ({ data }) => {
      const wanted = data && (data[0] < SYSTEM || data[0] === SYSTEM_RESET); // and not the clock
      if (wanted && ports.get(input.id) === port) link.play(port, [data]);
    };
  }

  /** @param {MIDIAccess} access */
  function follow(access) {
    /** @type {MIDIInput[]} */
    const inputs = [];
    access.inputs.forEach((input) => input.state === "connected" && inputs.push(input));
    for (const [id, port] of ports) {
      if (inputs.some((input) => input.id === id)) continue;
      link.play(port, [[SYSTEM_RESET]]); // which lets go of its keys and pedals
      link.ask("port", { port, name: "" }).catch(complain);
      ports.delete(id);
    }
    for (const input of inputs) if (!ports.has(input.id)) plugIn(input);
    say(ports.size ? "" : "Plug in a MIDI keyboard at any time.");
  }

  async function connect() {
    try {
      const access = await navigator.requestMIDIAccess();
      button.hidden = true;
      access.onstatechange = () => follow(access);
      follow(access);
    } catch (error) {
      const refused = error instanceof Error && /^(NotAllowed|Security)Error$/.test(error.name);
      say(
        refused
          ? "The browser did not allow MIDI. Plug the keyboard in, allow MIDI for this site, and try again."
          : "The browser could not open this computer's MIDI system.",
      );
    }
  }

  if (!navigator.requestMIDIAccess) {
    button.hidden = true;
    say(MISSING);
    return;
  }
  button.onclick = connect;
  // A newcomer is not greeted by a prompt, and one who has allowed it is not asked to click again.
  navigator.permissions
    ?.query({ name: "midi" })
    .then(({ state }) => (state === "granted" ? connect() : undefined))
    .catch(() => {});
}
