// Single keys: each works the control that has it as its `data-key`.

/** The control for a letter: on the token that was last heard or has the focus, or else in the view. */
function controlFor(event) {
  const letter = letterOf(event), view = shownView();
  if (!/^[a-z]$/.test(letter ?? "")) return null;
  const figures = [player.heard?.closest("figure.token"), event.target.closest("figure.token"), view.querySelector(".chosen-token figure.token")];
  const figure = figures.find((each) => each && view.contains(each));
  return figure?.querySelector(`[data-key=${letter}]`) ?? [...view.querySelectorAll(`[data-key=${letter}]:not(figure.token *)`)].find((each) => each.offsetParent);
}

addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (isComposing(event)) return;
  if (key === "Escape") stop();
  if (event.ctrlKey || event.metaKey || event.altKey || target.closest("dialog") || target.matches("select")) return;
  if (target.matches("input:not([type=checkbox])")) {
    // Leaving a box gives the letters their shortcuts back.
    if (key === "Escape" || (key === "Enter" && target.type !== "search")) (target.closest("tr")?.querySelector("a.open") ?? target.closest(".detail"))?.focus();
    if (key === "Enter") event.preventDefault();
    return;
  }
  const control = key === "/" ? shownView().querySelector(".tools input")
    : key === " " ? target.matches("a.open, a[data-aloud]") && target
    : !event.repeat && controlFor(event);
  if (!control) return;
  event.preventDefault();
  if (control.matches("input:not([type=checkbox])")) control.focus();
  else control.click();
});
