// Python in a worker, one job at a time. browser_runner.py describes jobs and their messages.
const FILES = JSON.parse(document.getElementById("python-files").textContent);
const TOTAL = Object.values(FILES).reduce((sum, [size]) => sum + size, 0);

const downloaded = new Map(); // kept, so that Python can start again after a Stop
let cache = "default";
let worker = null;
let current = null; // the running job's AbortController

async function download(listen, signal) {
  let loaded = [...downloaded.values()].reduce((sum, blob) => sum + blob.size, 0);
  async function one([name, [size, version]]) {
    const url = new URL(`../../python/${name}?${version}`, import.meta.url);
    const response = await fetch(url, { signal, cache });
    if (!response.ok) throw new Error(`${name}: ${response.status}`);
    const [reader, parts] = [response.body.getReader(), []];
    for (let part; !(part = await reader.read()).done; ) {
      parts.push(part.value);
      listen({ loaded: (loaded += part.value.length), total: TOTAL });
    }
    const blob = new Blob(parts);
    if (blob.size !== size) throw new Error(`${name} has the wrong size`);
    downloaded.set(name, blob);
  }
  listen({ loaded, total: TOTAL });
  try {
    await Promise.all(Object.entries(FILES).filter(([name]) => !downloaded.has(name)).map(one));
  } catch (error) {
    if (!signal.aborted) cache = "reload"; // the browser may have kept a broken copy
    throw new Error(
      `Python could not be downloaded (${error.message}). Check your connection and try again. ` +
        "If that does not help, reload the page, or tell whoever runs this site.",
    );
  }
}

function work(job, listen, signal) {
  return new Promise((resolve, reject) => {
    const files = worker ? null : downloaded;
    worker ??= new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => {
      if (data.done) resolve();
      else if (data.fault) reject(new Error(data.fault));
      else listen(data);
    };
    worker.onerror = () =>
      reject(new Error("Python could not start. Check your connection, or update your browser."));
    signal.addEventListener("abort", reject);
    worker.postMessage({ files, job });
  });
}

// Run a job, in the place of any other. If it does not reach its end, throw an Error that says why.
export async function run(job, listen) {
  stop();
  const control = (current = new AbortController());
  const hear = (message) => control.signal.aborted || listen(message);
  try {
    if (!worker) await download(hear, control.signal);
    control.signal.throwIfAborted();
    await work(job, hear, control.signal);
  } catch (error) {
    if (control.signal.aborted) throw new Error("Stopped.");
    stop();
    throw error;
  } finally {
    if (current === control) current = null;
  }
}

// Only the end of its worker stops an endless loop.
export function stop() {
  if (!current) return;
  current.abort();
  worker?.terminate();
  current = worker = null;
}
