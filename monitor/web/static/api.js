// Calls to the server. Addresses are relative, so the pages also work under a proxy's sub-path.

// The language of the server's sentences. It stands before the # in the address, so that every link keeps it.
export const language = new URLSearchParams(location.search).get("language") || "en";

export function query(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

export const address = (path, parameters = {}) => `api/v1/${path}${query({ language, ...parameters })}`;

export async function call(path, parameters, options) {
  const response = await fetch(address(path, parameters), options).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.status === 401) location.reload();
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.detail ?? `The server answered ${response.status}.`);
}

export const get = async (path, parameters) => (await call(path, parameters)).json();

export async function send(method, path, parameters, body) {
  const options = { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await call(path, parameters, options)).json();
}
