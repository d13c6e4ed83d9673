/** What the site does with presets as files, and its pieces and their rendering. */
import { find } from "../../panel/page/dom.js";
import { download, saveSound } from "../../panel/page/files.js";
import { complain } from "../../panel/page/link.js";
import { playFile } from "../../panel/page/transport.js";
import { fetchFile } from "./assets.js";
import { refusal } from "./local.js";
import { PRESETS_FOLDER, writeFiles } from "./store.js";

/** @typedef {import("../../panel/page/piano.js").Piano} Piano */
/** @typedef {import("./local.js").LocalLink} LocalLink */

/** @param {unknown} error */
const fail = (error) => complain(refusal(error));

/** @param {Piano} piano */
export function mountPieces(piano) {
  for (const piece of find("pieces", HTMLElement).querySelectorAll("button")) {
    const title = [...piece.children].map((line) => line.textContent).join(", ");
    piece.onclick = () =>
      fetchFile(`pieces/${piece.value}.mid`, "the piece")
        .then((file) => playFile(title, new Uint8Array(file)))
        .catch(fail);
  }
  saveSound(find("export", HTMLButtonElement), () => {
    const { title = "", take = 0, duration_s = 0 } = piano.status.transport ?? {};
    return {
      name: title,
      route: take ? `take?id=${take}&format=wav` : "song",
      durationS: duration_s,
    };
  });
}

/**
 * @param {Piano} piano
 * @param {LocalLink} link
 */
export function mountPresetFiles(piano, link) {
  find("open", HTMLButtonElement).onclick = () => find("chooser", HTMLInputElement).click();
  find("download", HTMLButtonElement).onclick = () =>
    link
      .ask("text")
      .then((text) => download(`${piano.state.name}.piano`, new Blob([text])))
      .catch(fail);

  const remove = find("delete", HTMLButtonElement);
  piano.watch(["state"], () => {
    const { name, presets } = piano.state;
    remove.hidden = !presets.some((preset) => preset.name === name && !preset.built_in);
  });
  remove.onclick = async () => {
    const { name } = piano.state;
    if (!confirm(`Delete “${name}” from this browser?`)) return;
    await writeFiles([[`${PRESETS_FOLDER}${name}.piano`, undefined]])
      .then(() => link.readPresets())
      .then(async () => piano.takeState(await link.ask("state")))
      .catch(fail);
  };
}
