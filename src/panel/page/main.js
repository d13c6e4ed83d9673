/** The panel as the program serves it. */
import { mountDevices } from "./devices.js";
import { recall, remember } from "./memory.js";
import { openPanel } from "./panel.js";
import { server } from "./server.js";
import { mountViews, watchView } from "./views.js";

if (!location.hash) history.replaceState(null, "", `#${recall("view") ?? "play"}`);
watchView((view) => remember("view", view));
mountViews();
openPanel(server, mountDevices);
