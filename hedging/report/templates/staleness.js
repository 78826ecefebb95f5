// The file may be opened long after it was written, so the reader's clock decides what is out of date.
function markAge() {
  const now = new Date();
  const today = new Date(now - now.getTimezoneOffset() * 6e4).toISOString().slice(0, 10);
  for (const each of document.querySelectorAll("[data-stale-after]")) {
    if (today > each.dataset.staleAfter) each.classList.add("stale");
  }
  for (const each of document.querySelectorAll("[data-written]")) {
    const days = Math.floor((now - new Date(each.dataset.written)) / 864e5);
    each.textContent = days > 1 ? days + " days ago" : "";
  }
}
markAge();
document.addEventListener("visibilitychange", markAge);
setInterval(markAge, 6e5);
