// The login always ends on the first page. This keeps the link that led to it, and page.js goes back there.
() => {
  if (window.xperKeepsLink) return;
  window.xperKeepsLink = true;
  document.addEventListener(
    "click",
    (event) => {
      if (event.target.closest?.(".st-key-log-in button") && location.search) {
        sessionStorage.setItem("xperLink", location.href);
      }
    },
    true,
  );
}
