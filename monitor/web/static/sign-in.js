// Trades the token for a session cookie, then opens the page that was asked for.

const form = document.querySelector("form");
const problem = form.querySelector(".problem");

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const response = await fetch("api/v1/session", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token: form.elements.token.value }),
    });
    if (response.ok) location.reload();
    else problem.textContent = (await response.json()).detail;
  } catch {
    problem.textContent = "The server does not answer.";
  }
});
