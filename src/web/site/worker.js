/** The script of the site's workers. One is the panel's server, and another may write a WAV file. */
import { Instance } from "../engine/instance.js";
import { OfflinePiano } from "../engine/offline.js";
import { serveCalibration } from "../engine/serve.js";
import { renderWav } from "./wav.js";

const STATUS_PERIOD_MS = 30;
const WAV_RATE_HZ = 48000; // as the program writes by default

const page = serveCalibration((calibration, page) => {
  const { instance } = calibration;
  instance.must("web_panel_open", calibration.piano);

  calibration.inOrder(() => calibration.openDeck());

  /** @param {number} text from the panel, for free() */
  const replyAt = (text) => {
    const reply = JSON.parse(instance.text(text));
    instance.c.web_free(text);
    if (reply.body.responses) reply.body.responses.folder = ""; // no sound file can be read here
    return reply;
  };

  /**
   * @param {string} route
   * @param {object} request
   */
  const answer = (route, request = {}) =>
    replyAt(instance.must("web_panel_answer", route, JSON.stringify(request)));

  const takeWritten = () => {
    const written = [...instance.written].map((path) => [path, instance.files.get(path)]);
    instance.written.clear();
    return written;
  };

  /** Answers as the program's server would, and adds the files that were written. */
  page.handlers.request = (route, request) =>
    calibration.inOrder(async () => {
      const reply = await instance.withPresets(() => answer(route, request));
      await calibration.sendOrders();
      setTimeout(() => calibration.calibrate()); // after the answer has gone
      return { ...reply, written: takeWritten() };
    });

  page.handlers.replaceFolder = (folder, files) =>
    calibration.inOrder(() => {
      for (const path of instance.files.keys())
        if (path.startsWith(folder)) instance.files.delete(path);
      for (const [path, content] of files) instance.files.set(path, content);
    });

  page.handlers.openSong = (title, file) =>
    calibration.inOrder(async () => {
      const reply = replyAt(instance.must("web_panel_open_song", title, file));
      await calibration.sendOrders();
      return { ...reply, written: [] };
    });

  page.handlers.take = (id, voicing) => {
    const [data, size] = instance.words(instance.must("web_panel_take", id, Number(voicing)), 2);
    const file = instance.bytes.slice(data, data + size);
    instance.c.web_free(data);
    return file;
  };

  let statusMs = -Infinity;
  calibration.onreport = () => {
    if (instance.c.web_panel_follow())
      page.tell("state", [answer("GET state").body, takeWritten()]);
    if (performance.now() - statusMs < STATUS_PERIOD_MS) return;
    statusMs = performance.now();
    calibration.inOrder(() => calibration.sendOrders()); // a touch may have waited for room
    page.tell("status", [answer("GET status").body]);
  };
});

/**
 * @param {WebAssembly.Module} module
 * @param {string} preset
 * @param {Uint8Array} file
 */
page.handlers.renderWav = async (module, preset, file) => {
  const instance = new Instance(module, (name) => page.ask("fetchPreset", [name]));
  const piano = await OfflinePiano.create(instance, WAV_RATE_HZ, preset, true);
  return renderWav(piano, file, WAV_RATE_HZ, (doneS) => page.tell("progress", [doneS]));
};
