// The API key: where it is kept, and asking for it.

import { fill, h, note } from "./dom.js";
import { checkbox, field } from "./forms.js";
import { forget, recall, remember } from "./storage.js";

let key = recall("key");
let asking = null;

const bearer = (text) => (text ? { Authorization: `Bearer ${text}` } : {});

export const authorization = () => bearer(key);

export function startKeyButton() {
  const button = document.getElementById("forget");
  button.hidden = !key;
  button.onclick = () => {
    forget("key");
    location.reload();
  };
}

/** Resolves once there is a key other than the one in `refused`. All requests share one prompt. */
export async function askForKey(refused) {
  if (refused.Authorization !== authorization().Authorization) return;
  asking ??= prompt().finally(() => (asking = null));
  await asking;
}

async function prompt() {
  const [gate, view] = ["gate", "view"].map((id) => document.getElementById(id));
  const input = h("input", { type: "password", autocomplete: "current-password" });
  const entry = field("API key", input);
  const keep = checkbox("Remember it in this browser");
  if (key) entry.fail("The service no longer accepts the key that was given.");
  forget("key");

  key = await new Promise((resolve) => {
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
    view.hidden = true;
    input.focus();
  });

  remember("key", key, keep.input.checked);
  fill(gate);
  view.hidden = false;
  startKeyButton();
}

async function faultOf(given) {
  if (!given) return "Enter your key.";
  if (/[^ -~]/.test(given)) return "That has a character that no key has. Copy the key again.";
  try {
    const response = await fetch("v1/status", { headers: bearer(given), cache: "no-store" });
    return response.status === 401 ? "The service does not know this key." : null;
  } catch {
    return "The service is unreachable.";
  }
}
