// An assignment's page: the editor, the checks, the experiment, and the student's file.
import { editorIn } from "./editor.js";
import { Panel } from "./panel.js";
import { Work } from "./work.js";

const LARGEST_FILE = 200_000; // bytes
const NOT_STORED =
  "Your work is not being kept, because this browser's storage is full or blocked. " +
  "Press Download before you leave the page.";

const { name, files, stub, functions } = JSON.parse(document.getElementById("assignment-data").textContent);
const panel = new Panel(document.querySelector(".live.assignment"));
let downloaded = null;

const work = new Work(name, files[stub].replaceAll("\r\n", "\n"), {
  onStored: (isStored) => (panel.find("[role=alert]").textContent = isStored ? "" : NOT_STORED),
  onElsewhere() {
    if (editor.code !== work.code) editor.code = work.code;
    showEarlier();
  },
});
const editor = editorIn(panel.find(".code"), {
  code: work.code,
  label: stub,
  tabIndents: true,
  onRun: check,
  onChange() {
    if (editor.code !== work.code) work.save(editor.code);
    if (!panel.isBusy) panel.say("Edited, and not checked yet.");
    showEarlier();
  },
});

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The checks and the experiment

const withAnswer = () => ({ ...files, [stub]: editor.code });

function check() {
  if (panel.isBusy) return;
  const [code, list, items, failed] = [editor.code, panel.find(".functions"), new Map(), []];
  function show(name, state, report) {
    if (!items.has(name)) items.set(name, list.appendChild(element("li")));
    const title = [element("code", {}, name), ` ${state}`];
    const folded = () => [element("summary", {}, ...title), element("pre", { tabIndex: 0 }, report)];
    const content = report ? [element("details", { open: failed.length === 1 }, ...folded())] : title;
    items.get(name).replaceChildren(...content);
    items.get(name).dataset.state = state;
  }
  function listen(message) {
    if (message.error) panel.find(".results").hidden = true; // the error takes its place
    if (!message.function) return;
    if (!message.passed) failed.push(message.function);
    show(message.function, message.passed ? "passes" : "fails", message.report);
  }
  function verdict(hasError) {
    const note = editor.code === code ? "" : " You have edited the code since.";
    const nPassed = list.querySelectorAll("[data-state=passes]").length;
    if (hasError) return `Your file failed to run. The error is below.${note}`;
    if (nPassed === items.size) return `All checks pass.${note}`;
    return `Of ${items.size} functions, ${items.size - nPassed} failed.${note}`;
  }
  list.replaceChildren();
  for (const name of functions) show(name, "is not checked yet");
  panel.find(".results").hidden = false;
  panel.find("[role=status]").scrollIntoView({ block: "nearest" });
  const job = { files: withAnswer(), module: stub.replace(/\.py$/, ""), functions };
  panel.run(job, { doing: "Checking…", verdict, listen });
}

function experiment() {
  const size = panel.find("[name=size]");
  if (size && !size.reportValidity()) return;
  const job = { files: withAnswer(), scripts: ["experiment.py"], arguments: size ? [`${+size.value}`] : [] };
  const verdict = (hasError) =>
    hasError ? "The experiment raised an error. Make sure that your checks pass." : "The experiment is done.";
  panel.find(".results").hidden = true;
  panel.run(job, { doing: "Running the experiment…", verdict });
}

// The student's file

function replaceCode(code, reason, news) {
  work.setAside(editor.code, reason);
  editor.code = code;
  work.save(editor.code);
  showEarlier();
  panel.say(work.earlier.length ? `${news} What you had before is under Earlier versions.` : news);
}

function showEarlier() {
  const items = work.earlier.map(({ code, reason, time }) => {
    function onclick() {
      replaceCode(code, "before an earlier version came back", "That version is back.");
      panel.find(".earlier summary").focus();
    }
    const when = new Date(time).toLocaleString();
    return element("li", {}, element("button", { onclick }, "Bring back"), ` ${when}, ${reason}`);
  });
  panel.find(".earlier ul").replaceChildren(...items);
  panel.find(".earlier").hidden = !items.length;
}

// Editors on Windows also write UTF-16 and Windows-1252.
function decoded(bytes) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[new Uint8Array(bytes)[0]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

async function open() {
  const target = panel.find("[name=open]");
  const [file] = target.files;
  if (!file) return;
  const text = file.size > LARGEST_FILE ? "" : await file.arrayBuffer().then(decoded, () => "");
  target.value = ""; // so that the same file can be chosen again
  if (text && !/[\0-\x08]/.test(text)) {
    replaceCode(text, `before ${file.name} was opened`, `Opened ${file.name}.`);
  } else {
    panel.say(`${file.name} is empty, too large or not text, so nothing changed. Choose your ${stub}.`);
  }
}

function download() {
  downloaded = editor.code;
  const href = URL.createObjectURL(new Blob([downloaded], { type: "text/x-python" }));
  element("a", { href, download: stub }).click();
}

panel.onClick("run", check);
panel.onClick("experiment", experiment);
panel.onClick("download", download);
panel.onClick("reset", () => replaceCode(work.stub, "before you started again", "The stub is back."));
panel.find("[name=open]").addEventListener("change", open);
window.addEventListener("beforeunload", (event) => {
  if (![work.lastStored, downloaded].includes(editor.code)) event.preventDefault();
});
showEarlier();
open(); // a file may have been chosen while this script was on its way
