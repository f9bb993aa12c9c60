// Fetches this page's own address again, with the key, and shows the report in its place.
"use strict";

document.querySelector("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const key = document.getElementById("key").value.trim();
  try {
    const response = await fetch(location.href, { headers: { Authorization: `Bearer ${key}` } });
    if (!response.ok) throw new Error((await response.json()).detail);
    const report = await response.text();
    document.open();
    document.write(report);
    document.close();
  } catch (error) {
    document.querySelector("[role=alert]").textContent = error.message;
  }
});
