// Copies the address, which is a link to what the page shows. That needs no word from the server, and so
// works while the page is calculating. But a click that also ends the typing in a field waits for that text.
(page) => {
  const TICK = 50, PATIENCE = 4000, SHOWN = 2500;
  const pause = () => new Promise((resume) => setTimeout(resume, TICK));
  let wasTyping = false;

  document.addEventListener(
    "pointerdown",
    () => (wasTyping = document.activeElement.matches("input, textarea")),
    true,
  );

  const textHasArrived = async () => {
    const trip = page.news().roundTrips + 1;
    await pause();
    page.roundTrip();
    for (let waited = 0; waited < PATIENCE; waited += TICK) {
      if (page.news()?.roundTrips >= trip) return true;
      await pause();
    }
    return false;
  };

  document.addEventListener(
    "click",
    async (event) => {
      const button = event.target.closest?.(".st-key-copy_link button");
      if (!button) return;
      event.stopPropagation();
      if (wasTyping && page.news() && !(await textHasArrived())) {
        return page.say("The link was not copied, because the server has not yet taken what you typed.");
      }
      try {
        await navigator.clipboard.writeText(location.href);
      } catch {
        // Browsers allow the clipboard only on localhost and over HTTPS.
        prompt("Copy this link:", location.href);
        return;
      }
      const label = button.querySelector("p").firstChild;
      label.nodeValue = "Link copied";
      setTimeout(() => (label.nodeValue = "Copy link"), SHOWN);
    },
    true,
  );
}
