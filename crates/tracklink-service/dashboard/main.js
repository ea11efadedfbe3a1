// Signing in and out, and which page is shown.

import { activity } from "./activity.js";
import { get, hasToken, session, setToken } from "./api.js";
import { check } from "./check.js";
import { badge, field, fill, find, form, h, input, loader } from "./dom.js";
import { words } from "./format.js";
import { offers } from "./offers.js";
import { overview } from "./overview.js";

/** @import { Offer } from "./api.js" */

const PAGES = new Map(Object.entries({ overview, activity, offers, check }));

/** @param {string} problem */
function signInPage(problem) {
  const token = input({ type: "password", name: "token", required: true });
  async function signIn() {
    const pasted = token.value.trim().replace(/^Bearer\s+/i, "");
    if (!/^[\w-]+\.[\w-]+\.[\w-]+$/.test(pasted))
      throw new Error("This is not a token. One has three parts, joined by dots.");
    setToken(pasted);
    await show();
  }
  const tokenForm = form("Sign in", signIn, field("Token", token));
  fill(/** @type {Element} */ (tokenForm.querySelector(".problem")), problem);
  return h(
    "div",
    { class: "card sign-in" },
    h("span", { class: "brand" }, h("img", { src: "icon.svg", alt: "" }), "tracklink"),
    h("h1", {}, "Sign in"),
    h(
      "p",
      {},
      "Run ",
      h("code", {}, "tracklink token"),
      " where the service runs, and paste what it prints. Affiliates get their token from an admin.",
    ),
    tokenForm,
  );
}

let signInProblem = "";

const load = loader(find("main"), async () => {
  if (!hasToken()) return [signInPage(signInProblem)];
  const [user, { outcomes }, catalog] = await Promise.all([get("me"), get("outcomes"), get("offers")]);
  if (!hasToken()) return [];
  const name = PAGES.has(location.hash.slice(1)) ? location.hash.slice(1) : "overview";
  for (const link of document.querySelectorAll("a"))
    link.ariaCurrent = link.matches(`nav [href="#${name}"]`) ? "page" : null;
  document.title = `${find("nav [aria-current]").textContent} · tracklink`;
  fill(find("#user"), h("span", {}, user.user_id), user.user_id !== user.role && badge(words(user.role), "plain"));
  find("#top").hidden = false;
  /** @type {Offer[]} */
  const byName = catalog.offers.sort((/** @type {Offer} */ a, /** @type {Offer} */ b) => a.name.localeCompare(b.name));
  const context = {
    user,
    isAdmin: user.role === "admin",
    outcomes,
    offers: new Map(byName.map((offer) => [offer.id, offer])),
  };
  return (PAGES.get(name) ?? overview)(context);
});

async function show() {
  document.querySelector("dialog")?.close();
  await load();
  /** @type {HTMLElement | null} */ (document.querySelector("h1[tabindex], [name=token]"))?.focus();
}

/** @param {string} problem */
function signOut(problem) {
  setToken("");
  signInProblem = problem;
  document.title = "tracklink";
  find("#top").hidden = true;
  show();
}

session.addEventListener("refused", (event) =>
  signOut(`Sign in with a new token: ${/** @type {CustomEvent} */ (event).detail}`),
);
find("#sign-out").addEventListener("click", () => signOut(""));
addEventListener("hashchange", show);
show();
