// What only the browser can do. xper_ui/page_scripts.py calls this with the visitor's cookie.
(cookie) => {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${cookie}; path=/; max-age=34560000; SameSite=Lax${secure}`;
  if (window.xperIsSetUp) return;
  window.xperIsSetUp = true;

  // Streamlit adds a step to the history for each change of a parameter, and Back would seem to do
  // nothing for several clicks. Only another page is a step.
  const push = history.pushState.bind(history);
  history.pushState = (state, title, address) =>
    new URL(address, location.href).pathname === location.pathname
      ? history.replaceState(state, title, address)
      : push(state, title, address);

  // login.js has kept the link that the visitor followed before logging in.
  try {
    const link = sessionStorage.getItem("xperLink");
    sessionStorage.removeItem("xperLink");
    if (link) location.replace(link);
  } catch {
    // A browser that refuses cookies refuses storage too, and cannot have logged in.
  }
}
