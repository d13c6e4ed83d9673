/** The list of what was played in the last hour. */
import { assign, find, html, write } from "./dom.js";
import { download, saveSound } from "./files.js";
import { ask, complain, fetchBlob, oneAtATime } from "./link.js";
import { clock, playIcon } from "./transport.js";

/** @typedef {import("./piano.js").Piano} Piano */
/** @typedef {import("./types.js").Take} Take */

/** @param {Date} date */
function fileStem(date) {
  const local = new Date(date.getTime() - 60000 * date.getTimezoneOffset());
  return `take ${local.toISOString().slice(0, 19).replace("T", " ").replaceAll(":", ".")}`;
}

/**
 * @param {Piano} piano
 * @param {Take} first as it was first listed
 */
function makeRow(piano, first) {
  const { id, age_s } = first;
  const name = `take ${id}`;
  const started = new Date(Date.now() - 1000 * age_s);
  const play = html("button", { class: "icon round" }, playIcon());
  const facts = html("span", { class: "aside" });
  const midi = html("button", { "aria-label": `Save ${name} as MIDI` }, "MIDI");
  const wav = html("button", { class: "export", "aria-label": `Save ${name} as WAV` }, "WAV");
  const time = started.toLocaleTimeString([], { hour: "numeric", minute: "2-digit" });
  const title = html("p", {}, html("b", {}, `Take ${id}`), " ", html("time", {}, time));
  let take = first;

  play.onclick = () => {
    const { transport } = piano.status;
    const paused = transport?.take === id && transport.position_s > 0;
    ask("transport", paused ? { playing: !transport.playing } : { take: id }).catch(complain);
  };
  midi.onclick = () =>
    fetchBlob(`take?id=${id}&format=mid`).then(
      (file) => download(`${fileStem(started)}.mid`, file),
      complain,
    );
  saveSound(wav, () => ({
    name: fileStem(started),
    route: `take?id=${id}&format=wav`,
    durationS: take.duration_s,
  }));

  return {
    element: html("li", {}, play, html("div", {}, title, facts), midi, wav),
    /** @param {Take} latest */
    show(latest) {
      take = latest;
      const notes = `${take.notes} note${take.notes === 1 ? "" : "s"}`;
      write(facts, take.open ? "Being played…" : `${clock(take.duration_s)} · ${notes}`);
    },
    /** @param {boolean} playing */
    showPlaying(playing) {
      assign(play, { "aria-label": `${playing ? "Pause" : "Play"} ${name}` });
      play.classList.toggle("playing", playing);
    },
  };
}

/** @param {Piano} piano */
export function mountTakes(piano) {
  const list = find("takes", HTMLElement);

  /** @type {Map<number, ReturnType<typeof makeRow>>} */
  const rows = new Map();
  let [revision, playing] = [-1, 0];

  const refresh = oneAtATime(async () => {
    /** @type {Take[]} */
    const takes = await ask("takes");
    for (const [id, row] of rows) {
      if (id >= takes[0]?.id) continue;
      row.element.remove();
      rows.delete(id);
    }
    for (const take of takes) {
      const row = rows.get(take.id) ?? makeRow(piano, take);
      if (!rows.has(take.id)) list.prepend(row.element);
      rows.set(take.id, row);
      row.show(take);
      row.showPlaying(take.id === playing);
    }
    find("no-takes", HTMLElement).hidden = takes.length > 0;
  });

  piano.watch(["restart"], () => {
    rows.clear();
    list.replaceChildren();
    revision = -1;
  });
  piano.watch(["status"], () => {
    const { takes_revision, transport } = piano.status;
    if (takes_revision !== revision) refresh();
    revision = takes_revision;
    rows.get(playing)?.showPlaying(false);
    playing = transport?.playing ? transport.take : 0;
    rows.get(playing)?.showPlaying(true);
  });
}
