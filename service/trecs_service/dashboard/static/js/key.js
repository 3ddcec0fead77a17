// The API key: where it is kept, and asking for it.

import { fill, h, note } from "./dom.js";
import { checkbox, field } from "./forms.js";
import { arrived, problemOf } from "./problem.js";
import { forget, recall, remember } from "./storage.js";

// The browser notes when a key was last forgotten, and a key holds only as long as that note stays the same.
// So it also ends in a tab that was asleep or at another address at the time.
let [key, givenAfter] = [recall("key"), recall("givenAfter")];
let isAsking = false;
let onChange;

const bearer = (text) => (text ? { Authorization: `Bearer ${text}` } : {});

export const authorization = () => bearer(key);

export const isAskingForKey = () => isAsking;

function setKey(given) {
  key = given;
  document.getElementById("forget").hidden = !key;
}

function dropIfForgotten() {
  if (!key || givenAfter === recall("forgotten")) return false;
  forget("key");
  setKey(null);
  return true;
}

/** `listener` is called whenever the view must end because of the key. */
export function startKey(listener) {
  onChange = listener;
  setKey(key);
  dropIfForgotten();
  for (const type of ["storage", "pageshow"])
    addEventListener(type, () => dropIfForgotten() && location.reload());
  document.getElementById("forget").onclick = () => {
    forget("key");
    remember("forgotten", Date.now());
    location.reload();
  };
}

/** Puts the prompt in place of the view, unless there is already a key other than the one in `refused`. */
export async function askForKey(refused) {
  if (isAsking || refused.Authorization !== authorization().Authorization) return;
  isAsking = true;
  onChange();
  await prompt();
  isAsking = false;
  onChange();
}

async function prompt() {
  const gate = document.getElementById("gate");
  const input = h("input", { type: "password", autocomplete: "current-password" });
  const entry = field("API key", input);
  const keep = checkbox("Remember it in this browser");
  if (key) entry.fail("The service no longer accepts the key that was given.");
  forget("key");
  setKey(null);

  const accepted = await new Promise((resolve) => {
    async function onsubmit(event) {
      event.preventDefault();
      const given = input.value.trim();
      const fault = await faultOf(given);
      if (fault) entry.fail(fault);
      else resolve(given);
    }
    const form = h(
      "form.card.stack.gate",
      { onsubmit },
      h("h1", {}, "This service needs a key"),
      note("Whoever runs it sets the keys. Unless you have it remembered, yours stays in this tab alone."),
      // Password managers file a key under a name.
      h("input", { hidden: true, autocomplete: "username", value: "tensor-recovery" }),
      entry.element,
      keep.element,
      h("button.primary", {}, "Continue"),
    );
    fill(gate, form);
    input.focus();
  });

  setKey(accepted);
  givenAfter = recall("forgotten");
  if (givenAfter) remember("givenAfter", givenAfter, keep.input.checked);
  remember("key", key, keep.input.checked);
  fill(gate);
}

async function faultOf(given) {
  if (!given) return "Enter your key.";
  if (/[^ -~]/.test(given)) return "That has a character that no key has. Copy the key again.";
  try {
    const response = await arrived(fetch("v1/status", { headers: bearer(given), cache: "no-store" }));
    if (response.status === 401) return "The service does not know this key.";
    return response.ok ? null : (await problemOf(response)).message;
  } catch (error) {
    return error.message;
  }
}
