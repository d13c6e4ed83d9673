/** Which of the page's views is shown. It is in the address, so that Back and a reload keep it. */
import { assign } from "./dom.js";

/** @typedef {"play" | "practice" | "voice" | "setup"} View */

const links = [...document.querySelectorAll("nav a")].map(
  (link) => /** @type {HTMLAnchorElement} */ (link),
);

export const currentView = () =>
  /** @type {View} */ (
    (links.find(({ hash }) => hash === location.hash) ?? links[0]).hash.slice(1)
  );

/**
 * Calls `show` now, and whenever the view changes.
 * @param {(view: View) => void} show
 */
export function watchView(show) {
  addEventListener("hashchange", () => show(currentView()));
  show(currentView());
}

/**
 * Keeps one control in whichever of its two places is shown.
 * @param {Element} control
 * @param {View} view
 * @param {Element} inView
 * @param {Element} otherwise
 */
export function followView(control, view, inView, otherwise) {
  watchView((shown) => {
    const place = shown === view ? inView : otherwise;
    if (control.parentElement !== place) place.prepend(control);
  });
}

export function mountViews() {
  watchView((view) => {
    document.body.dataset.view = view;
    for (const link of links) assign(link, { "aria-current": link.hash === `#${view}` && "page" });
    for (const part of document.querySelectorAll("[data-views]")) {
      const views = part.getAttribute("data-views")?.split(" ");
      part.toggleAttribute("hidden", !views?.includes(view));
    }
  });
}
