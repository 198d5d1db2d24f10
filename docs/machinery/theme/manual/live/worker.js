// Starts Pyodide from the files that the page has downloaded, and hands jobs to browser_runner.py.
let runner;

async function start(files) {
  const typed = (name, type) => new Blob([files.get(name)], { type });
  const load = (name) => import(URL.createObjectURL(typed(name, "text/javascript")));
  // Pyodide asks for its files by address, and would wait for ever on code that it cannot compile.
  self.fetch = async (url) => new Response(typed(`${url}`.split("/").pop(), "application/wasm"));
  if (!WebAssembly.validate(await files.get("pyodide.asm.wasm").arrayBuffer())) {
    throw new Error("its WebAssembly is too old");
  }
  const { loadPyodide } = await load("pyodide.mjs");
  const pyodide = await loadPyodide({
    indexURL: new URL(".", import.meta.url).href,
    createPyodideModule: (await load("pyodide.asm.mjs")).default,
    stdout() {},
    stderr() {},
  });
  pyodide.setStdin({ error: true });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const [name, blob] of files) {
    if (name.endsWith(".whl") || name === "package.zip") {
      pyodide.unpackArchive(await blob.arrayBuffer(), "zip", { extractDir });
    }
  }
  return pyodide.pyimport("browser_runner");
}

self.onmessage = async ({ data: { files, job } }) => {
  try {
    runner ??= await start(files);
    postMessage({ started: true });
    runner.run(JSON.stringify(job), (message) => postMessage(JSON.parse(message)));
    postMessage({ done: true });
  } catch (error) {
    const cause = `${error.message}`.trim().split("\n").pop();
    const fault = runner
      ? `Python crashed (${cause}). Look for an endless recursion or a huge array, and try again.`
      : `Python could not start in this browser (${cause}). Update the browser, or use another.`;
    postMessage({ fault });
  }
};
