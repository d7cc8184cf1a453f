// Steps are plain links to source lines. This only keeps the diagram still while
// the source beside it scrolls, and lets the arrow keys walk through a run.
function show(step) {
  const line = document.getElementById(step.getAttribute("href").slice(1));
  const pane = line.closest(".scroller");
  for (const old of step.closest(".card").querySelectorAll(".current")) {
    old.classList.remove("current");
  }
  step.classList.add("current");
  line.classList.add("current");
  pane.scrollTop = line.offsetTop - pane.clientHeight / 2;
  const box = line.getBoundingClientRect();
  if (box.top < 0 || box.bottom > innerHeight) {
    line.scrollIntoView({ block: "nearest" });
  }
}

for (const diagram of document.querySelectorAll(".steps")) {
  const steps = [...diagram.querySelectorAll(".step[href]")];
  steps.forEach((step, i) => {
    step.addEventListener("click", (event) => {
      event.preventDefault();
      show(step);
    });
    step.addEventListener("keydown", (event) => {
      const next = steps[i + { ArrowUp: -1, ArrowDown: 1 }[event.key]];
      if (next) {
        event.preventDefault();
        next.focus();
        show(next);
      }
    });
  });
}
