// Light or dark: the system's choice, until the user makes their own.

const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;
const colours = new Map();

export const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);

function changed() {
  colours.clear();
  dispatchEvent(new Event("themechange"));
}

export function toggleTheme() {
  root.dataset.theme = localStorage.theme = isDark() ? "light" : "dark";
  changed();
}

// A colour of theme.css, resolved for a canvas.
export function colour(name) {
  if (!colours.has(name)) {
    const probe = document.body.appendChild(document.createElement("i"));
    probe.style.color = `var(--${name})`;
    colours.set(name, getComputedStyle(probe).color);
    probe.remove();
  }
  return colours.get(name);
}

if (localStorage.theme) root.dataset.theme = localStorage.theme;
system.addEventListener("change", changed);
