// Holds a click on a download until the server has drawn that button anew from all that was entered
// before the click. The same click may end the typing in a field, and the file must follow that text.
(page) => {
  const TICK = 50, PATIENCE = 1000, MOST_TRIES = 5;
  // Streamlit's sliders and editable tables send a change up to 200 ms after it was made.
  const SENDING = 250;
  const BUTTON = '[data-testid="stDownloadButton"] button';
  const labelOf = (button) => button.querySelector("p")?.textContent;
  const labelled = (label) =>
    [...document.querySelectorAll(BUTTON)].filter((button) => button.offsetParent && labelOf(button) === label);
  // widgets.py puts into each button's key how many round trips there had been when it was drawn.
  const tripOf = (button) =>
    Number(button.closest('[class*="st-key-download-"]')?.className.match(/st-key-download-(\d+)/)[1]);
  const held = new Set();
  let releasing = false;

  document.addEventListener(
    "click",
    (event) => {
      const button = event.target.closest?.(BUTTON);
      if (!button || releasing || !page.news()) return;
      event.stopPropagation();
      const label = labelOf(button), place = labelled(label).indexOf(button);
      if ([...held].some((click) => click.label === label && click.place === place)) return;
      if (document.activeElement.matches("input, textarea")) document.activeElement.blur();
      // A round trip that is under way began before this click, so it does not count.
      const trip = 1 + Math.max(page.news().roundTrips, ...[...held].map((click) => click.trip));
      held.add({ label, place, trip, button, stalled: 0, tries: 1 });
      button.ariaBusy = "true";
      page.unsay();
      setTimeout(page.roundTrip, SENDING);
    },
    true,
  );

  const end = (click) => {
    held.delete(click);
    click.button.ariaBusy = null;
  };

  const watch = (click) => {
    const button = labelled(click.label).filter((drawn) => tripOf(drawn) >= click.trip)[click.place];
    if (button && !button.disabled) {
      end(click);
      releasing = true;
      button.click();
      releasing = false;
      return keepFocus(button);
    }
    click.stalled = page.isIdle() ? click.stalled + TICK : 0;
    if (click.stalled < PATIENCE) return;
    click.stalled = 0;
    const hasArrived = page.news()?.roundTrips >= click.trip;
    if (!hasArrived && click.tries++ < MOST_TRIES) return page.roundTrip();
    end(click);
    const cause = hasArrived ? "the page has changed and no longer offers it" : "the server did not answer";
    page.say(`Nothing was downloaded for “${click.label}”, because ${cause}.`);
  };

  // The new button takes the old one's place in the order of the Tab key, once its file is made.
  const keepFocus = (button) =>
    setTimeout(() => {
      if (!button.isConnected || document.activeElement !== document.body) return;
      if (button.disabled) keepFocus(button);
      else button.focus({ preventScroll: true });
    }, TICK);

  setInterval(() => held.forEach(watch), TICK);
}
