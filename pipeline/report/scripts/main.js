// The table of blocks, and opening one. A block's plan is decoded only when it is opened.

function sortBy(header) {
  const ascending = header.ariaSort !== "ascending";
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = ascending ? "ascending" : "descending";
  const body = byId("block-rows");
  const collator = new Intl.Collator("en", { numeric: true });
  const order = (first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[header.cellIndex]);
    if (header.cellIndex === 0) return collator.compare(a.textContent.trim(), b.textContent.trim());
    // A block with no such figure counts as the lowest.
    return (a.dataset.value ?? -Number.MAX_VALUE) - (b.dataset.value ?? -Number.MAX_VALUE);
  };
  // Blocks with no plan have no figures, and stay at the foot either way.
  const rows = [...body.rows].filter((row) => "plan" in row.dataset);
  body.prepend(...rows.sort((a, b) => (ascending ? order(a, b) : order(b, a))));
}

function openBlock(player, number) {
  const replay = new Replay(JSON.parse(byId(`plan-${number}`).textContent));
  byId("block").hidden = false;
  byId("block-choice").value = number;
  for (const name of document.querySelectorAll("[data-block-name]")) {
    name.textContent = byId("block-choice").selectedOptions[0].textContent;
  }
  const { standing } = byId("block-choice").selectedOptions[0].dataset;
  for (const mark of document.querySelectorAll("[data-not-in-force]")) {
    mark.textContent = standing === "in force" ? "" : `Not in force: ${standing}`;
  }
  byId("time").replaceChildren(byId(`time-${number}`).content.cloneNode(true));
  for (const row of byId("block-rows").rows) row.ariaCurrent = row.dataset.plan === number;
  player.open(replay, byId("block-choice").selectedOptions[0].textContent);
}

// An address may name a block, and a step of its plan.
function followAddress(player) {
  const place = placeInAddress();
  const option = [...byId("block-choice").options].find(({ textContent }) => textContent === place.get("block"));
  if (!option) return;
  openBlock(player, option.value);
  player.show(Number.parseInt(place.get("step")) || 1);
}

function start() {
  for (const button of document.querySelectorAll("#blocks thead button")) {
    button.addEventListener("click", () => sortBy(button.parentElement));
  }
  const choice = byId("block-choice");
  if (!choice) return;
  const player = new Player();
  choice.addEventListener("change", () => openBlock(player, choice.value));
  byId("block-rows").addEventListener("click", ({ target }) => {
    const number = target.closest("tr").dataset.plan;
    if (!number) return;
    openBlock(player, number);
    byId("block").scrollIntoView();
    byId("play").focus({ preventScroll: true });
  });
  openBlock(player, choice.value);
  addEventListener("hashchange", () => followAddress(player));
  followAddress(player);
}

start();
