// What uploads.js and downloads.js share. xper_ui/page_scripts.py starts all three.
() => {
  const app = () => document.querySelector('[data-testid="stApp"]')?.dataset ?? {};
  const isConnected = () => app().testConnectionState === "CONNECTED";
  return {
    isConnected,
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
