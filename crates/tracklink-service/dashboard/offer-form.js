// The dialogs in which an admin sets an offer up.

import { send } from "./api.js";
import { button, copyable, field, fill, form, h, input, openDialog, select } from "./dom.js";

/** @import { Offer } from "./api.js" */

/** @param {Offer | null} offer Null for a new one. @param {(offer: Offer) => void} onSaved */
export function editOffer(offer, onSaved) {
  const name = h("input", { name: "name", required: true, autofocus: true, autocomplete: "off", value: offer?.name });
  const placeholder = "https://shop.example/sale?click={click_id}";
  const destination = input({
    name: "destination",
    required: true,
    inputmode: "url",
    placeholder,
    value: offer?.destination_url,
  });
  const signedOnly = h("input", { type: "checkbox", name: "signed-only", checked: offer?.signed_only });
  const modes = [
    ["", "From every country"],
    ["allow", "Only from these countries"],
    ["block", "From all but these countries"],
  ];
  const mode = select("mode", modes, offer?.geo?.mode);
  const countries = input({
    name: "countries",
    required: true,
    placeholder: "US, CA",
    value: offer?.geo?.countries.join(", "),
  });
  const fallback = input({ name: "fallback", inputmode: "url", value: offer?.geo?.fallback_url });
  const geoFields = h(
    "fieldset",
    {},
    field("Countries", countries, "Two-letter codes."),
    field("Fallback URL", fallback, "Optional. Where excluded visitors go instead."),
  );
  const showGeoFields = () => (geoFields.hidden = geoFields.disabled = !mode.value);
  mode.addEventListener("change", showGeoFields);
  showGeoFields();

  function entered() {
    const geo = {
      mode: mode.value,
      countries: countries.value
        .toUpperCase()
        .split(/[\s,;]+/)
        .filter(Boolean),
      fallback_url: fallback.value.trim() || undefined,
    };
    return {
      name: name.value.trim(),
      destination_url: destination.value.trim(),
      signed_only: signedOnly.checked,
      geo: mode.value ? geo : null,
    };
  }
  const atFirst = new Map(Object.entries(entered()).map(([key, value]) => [key, JSON.stringify(value)]));

  async function save() {
    // Only what was edited is sent, so that someone else's change to another field stays.
    const edits = Object.entries(entered()).filter(([key, value]) => JSON.stringify(value) !== atFirst.get(key));
    const saved = await (offer
      ? send("PATCH", `offers/${offer.id}`, Object.fromEntries(edits))
      : send("POST", "offers", entered()));
    dialog.close();
    onSaved(saved);
  }

  const dialog = openDialog(
    offer ? "Edit offer" : "New offer",
    form(
      offer ? "Save" : "Create offer",
      save,
      field("Name", name),
      field(
        "Destination URL",
        destination,
        "Include {click_id}, so that the advertiser can report conversions. {sub1} to {sub5}, {country} and {device} are filled in too.",
      ),
      field("Count clicks", mode),
      geoFields,
      h("label", { class: "tick" }, signedOnly, "Count signed links only, not short links"),
    ),
  );
}

/** @param {Offer} offer @param {(offer: Offer) => void} onChanged */
export function showPostback(offer, onChanged) {
  const address = h("div", {}, copyable("Postback URL", offer.postback_url ?? ""));
  const rotate = button("rotate", "Replace the key", async () => {
    if (!confirm("The present URL stops working at once, and its conversions are refused. Replace the key?")) return;
    const changed = await send("PATCH", `offers/${offer.id}`, { rotate_postback_key: true });
    fill(address, copyable("Postback URL", changed.postback_url));
    onChanged(changed);
  });
  openDialog(
    "Postback URL",
    h("p", {}, "The advertiser calls this URL for each sale, with CLICK_ID, ORDER_ID, AMOUNT and CURRENCY filled in."),
    address,
    !offer.destination_url.includes("{click_id}") &&
      h(
        "p",
        { class: "problem" },
        "The destination has no {click_id} yet, so the advertiser cannot know which click to report.",
      ),
    h("small", {}, "Whoever has the URL can report conversions for this offer. Keep it from affiliates."),
    rotate,
  );
}
