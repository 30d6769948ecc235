// Sends a picked file again until the server has taken it. Streamlit forgets a file whose box moves
// while it is on its way, and does not try again when the connection has dropped.
(page) => {
  const TICK = 250, PATIENCE = 1000, MOST_TRIES = 5;
  const BOX = '[class*="st-key-upload-box"]', INPUT = "input[type=file]";
  const nameOf = (box) => [...box.classList].find((name) => name.startsWith("st-key-upload-box"));
  const picks = new Map();
  let resending = false;

  const note = (name, many, files) => {
    if (resending || !files?.length) return;
    const earlier = many ? picks.get(name) : undefined;
    picks.set(name, {
      files: many ? [...(earlier?.files ?? []), ...files] : [files[0]],
      after: earlier?.after ?? page.news()?.receipts.at(-1)?.[0] ?? 0,
      stalled: 0,
      tries: 1,
    });
    page.unsay();
  };
  const noteEvent = (event) => {
    const box = event.target.closest?.(BOX), files = (event.dataTransfer ?? event.target).files;
    if (box) note(nameOf(box), box.querySelector(INPUT).multiple, files);
  };
  for (const kind of ["change", "drop"]) document.addEventListener(kind, noteEvent, true);

  // A box may move while its dialog is open. The answer then goes to a field that has left the page.
  const listenForLatePicks = () => {
    for (const input of document.querySelectorAll(`${BOX} ${INPUT}`)) {
      const name = nameOf(input.closest(BOX));
      input.onchange = () => void (input.isConnected || note(name, input.multiple, input.files));
    }
  };
  document.addEventListener("click", listenForLatePicks, true);

  const chipsOf = (box) => [...(box?.querySelectorAll('[data-testid="stFileChip"]') ?? [])];
  const fileOf = (chip) => chip.querySelector('[data-testid="stFileChipName"]').title;
  const removerOf = (chip) => chip.querySelector('[data-testid="stFileChipDeleteBtn"] button');
  const errorOf = (chip) => chip.querySelector('[role="alert"]')?.textContent ?? "";
  const isCutOff = (chip) => /axios|network|connect|status code|timeout/i.test(errorOf(chip));
  const isOnItsWay = (chip) => removerOf(chip).ariaLabel.startsWith("Cancel");
  const giveUpOn = (pick, chip) => (pick.files = pick.files.filter((file) => file.name !== fileOf(chip)));

  // Whoever takes a file out of its box no longer wants it.
  document.addEventListener(
    "click",
    (event) => {
      const chip = event.target.closest?.('[data-testid="stFileChipDeleteBtn"]')?.parentElement;
      const box = chip?.closest(BOX);
      if (event.isTrusted && box && picks.has(nameOf(box))) giveUpOn(picks.get(nameOf(box)), chip);
    },
    true,
  );

  const watch = (name, pick) => {
    const box = document.getElementsByClassName(name)[0];
    const chips = chipsOf(box).filter((chip) => pick.files.some((file) => file.name === fileOf(chip)));
    for (const chip of chips) {
      if (isCutOff(chip)) chip.style.display = "none";
      // Another error, such as that of a file too large, is plain and would come again.
      else if (errorOf(chip)) giveUpOn(pick, chip);
    }
    const receipts = page.news()?.receipts.filter(([number]) => number > pick.after) ?? [];
    pick.files = pick.files.filter(
      (file) => !receipts.some(([, [taken, size]]) => taken === file.name && size === file.size),
    );
    if (!pick.files.length) return picks.delete(name);

    const sound = chips.filter((chip) => !errorOf(chip));
    const mayBeRead = !page.isIdle() && (sound.length || !box);
    const isMoving = !page.isConnected() || sound.some(isOnItsWay) || mayBeRead;
    pick.stalled = isMoving ? 0 : pick.stalled + TICK;
    if (pick.stalled < PATIENCE * Math.min(pick.tries, 2)) return;

    pick.stalled = 0;
    const unread = chips.filter((chip) => pick.files.some((file) => file.name === fileOf(chip)));
    for (const chip of unread) removerOf(chip).click();
    if (!box || pick.tries++ === MOST_TRIES) {
      const names = pick.files.map((file) => `“${file.name}”`).join(", ");
      const cause = box ? "the connection dropped" : "the page changed first";
      page.say(`${names} did not arrive, because ${cause}. Pick it again.`);
      return picks.delete(name);
    }
    const input = box.querySelector(INPUT), again = new DataTransfer();
    for (const file of pick.files) again.items.add(file);
    input.files = again.files;
    resending = true;
    input.dispatchEvent(new Event("change", { bubbles: true }));
    resending = false;
  };
  setInterval(() => {
    listenForLatePicks();
    picks.forEach((pick, name) => watch(name, pick));
  }, TICK);
}
