// Draws the page. `data-state` on its body then says "ready", for whatever is to print or test it.
"use strict";

(async () => {
  const charts = [...document.querySelectorAll(".chart")].map((figure) => new Chart(figure));
  for (const chart of charts) {
    await chart.draw();
    await new Promise((resolve) => setTimeout(resolve)); // Lets the reader scroll meanwhile.
  }
  for (const element of document.querySelectorAll(".player")) await new Player(element).start();
  document.body.dataset.state = "ready";
})();
