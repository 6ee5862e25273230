// Prints "open" and the data of each dag.updated: listen.js URL TOKEN COUNT
import { EventSource } from "eventsource";

const [url, token, count] = process.argv.slice(2);
const source = new EventSource(url, {
  fetch: (input, init) =>
    fetch(input, { ...init, headers: { ...init.headers, Authorization: `Bearer ${token}` } }),
});
let left = Number(count);
source.addEventListener("open", () => console.log("open"));
source.addEventListener("dag.updated", ({ data }) => {
  console.log(data);
  if (--left === 0) {
    source.close();
  }
});
setTimeout(() => process.exit(1), 60_000).unref();
