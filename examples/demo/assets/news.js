import { browserFacts, element, paf, post, show, showPafFailure, showVisitor } from "./page.js";

let readerId = `reader-${crypto.randomUUID().slice(0, 8)}`;
try {
  readerId = localStorage.getItem("reader") ?? readerId;
  localStorage.setItem("reader", readerId);
} catch {
  // Where storage is refused, the name lasts for this page.
}
show("reader", "own", readerId, "The news site's own name for you. The linker will carry it to the shop.");

// The linker's checksum lasts a minute or two, so the link is kept fresh while the page is open.
async function refreshLink() {
  element("offer").setAttribute("href", await post("/link", { readerId, ...browserFacts() }));
}
addEventListener("pageshow", refreshLink);
addEventListener("focus", refreshLink);
setInterval(refreshLink, 20_000);

/** @param {import("../../paf.js").Visitor} visitor */
function offerChoice(visitor) {
  showVisitor(visitor);
  const choice = visitor.preferences?.data.use_browsing_for_personalization;
  for (const [id, personalize] of /** @type {const} */ ([["accept", true], ["decline", false]])) {
    const button = element(id);
    button.toggleAttribute("disabled", visitor.transport === "none");
    button.ariaPressed = String(choice === personalize);
    button.onclick = () => paf.write({ use_browsing_for_personalization: personalize }).then(offerChoice, showPafFailure);
  }
  element("forget").toggleAttribute("disabled", !visitor.id || visitor.id.persisted === false);
}
element("forget").onclick = () => paf.delete().then(offerChoice, showPafFailure);
paf.read().then(offerChoice, showPafFailure);
