// What uploads.js, downloads.js and link.js share. xper_ui/page_scripts.py starts all four.
() => {
  const app = () => document.querySelector('[data-testid="stApp"]')?.dataset ?? {};
  const isConnected = () => app().testConnectionState === "CONNECTED";
  const roundTrip = () => document.querySelector(".st-key-round-trip button")?.click();

  // A change made as the connection drops is lost, or its run is cut short and leaves the page blank.
  // Streamlit runs the page again only if it had seen that run begin.
  new MutationObserver(() => isConnected() && roundTrip()).observe(document.body, {
    subtree: true,
    attributeFilter: ["data-test-connection-state"],
  });

  return {
    isConnected,
    roundTrip,
    isIdle: () => isConnected() && app().testScriptState === "notRunning",
    // What the server said at the start of its latest run.
    news: () => JSON.parse(document.getElementById("xper-news")?.dataset.news ?? "null"),
    say(words) {
      const message = document.createElement("div");
      message.className = "xper-message";
      message.role = "alert";
      const dismiss = document.createElement("button");
      dismiss.textContent = "Dismiss";
      dismiss.onclick = this.unsay;
      message.append(words, dismiss);
      this.unsay();
      document.body.append(message);
    },
    unsay: () => document.querySelector(".xper-message")?.remove(),
  };
}
