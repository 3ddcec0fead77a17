// Light or dark: as the system is, until the user chooses otherwise.

import { forget, recall, remember } from "./storage.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const ofSystem = () => (system.matches ? "dark" : "light");
let chosen = recall("theme");

export const isDark = () => (chosen ?? ofSystem()) === "dark";

export const onThemeChange = (listener, signal) => addEventListener("themechange", listener, { signal });

export function startTheme() {
  const button = document.getElementById("theme");
  function apply() {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    button.textContent = isDark() ? "Light theme" : "Dark theme";
    dispatchEvent(new Event("themechange"));
  }
  button.onclick = () => {
    const wanted = isDark() ? "light" : "dark";
    chosen = wanted === ofSystem() ? null : wanted;
    if (chosen) remember("theme", chosen);
    else forget("theme");
    apply();
  };
  system.addEventListener("change", apply);
  apply();
}
