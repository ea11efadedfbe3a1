import { read, write } from "./paf.js";
import { browserFacts, element, post, show, showPafFailure, showVisitor } from "./page.js";

const readerId = localStorage.getItem("reader") ?? `reader-${crypto.randomUUID().slice(0, 8)}`;
localStorage.setItem("reader", readerId);
show("reader", "own", readerId, "The news site's own name for you. The linker will carry it to the shop.");

// The linker's checksum lasts a minute or two, so the link is kept fresh while the page is open.
async function refreshLink() {
  element("offer").setAttribute("href", await post("/link", { readerId, ...browserFacts() }));
}
addEventListener("pageshow", refreshLink);
addEventListener("focus", refreshLink);
setInterval(refreshLink, 20_000);

/** @param {import("./paf.js").Visitor} visitor */
function offerChoice(visitor) {
  showVisitor(visitor);
  for (const [id, personalize] of /** @type {const} */ ([["accept", true], ["decline", false]])) {
    const button = element(id);
    button.removeAttribute("disabled");
    button.ariaPressed = String(visitor.preferences?.data.use_browsing_for_personalization === personalize);
    button.onclick = () => write(visitor, personalize).then(offerChoice, showPafFailure);
  }
}
read().then(offerChoice, showPafFailure);
