// The examples of a page. The first one runs, silently, before each of the others.
import { editorIn } from "./editor.js";
import { Panel } from "./panel.js";

const editors = [...document.querySelectorAll(".live.example")].map((element, i) => {
  const panel = new Panel(element);
  const [reset, printed] = [panel.find("[name=reset]"), panel.find(".printed code")];
  const [code, output] = [panel.find(".code code").textContent.trimEnd(), printed.textContent];
  let beforeReset = null;

  function run() {
    if (panel.isBusy) return;
    const named = (n) => [`example_${n + 1}.py`, editors[n].code];
    const files = Object.fromEntries([named(0), named(i)]);
    const verdict = (hasError) => (hasError ? "The code raised an error." : "Done.");
    panel.run({ files, scripts: Object.keys(files) }, { doing: "Running…", verdict });
  }

  function remember(edited) {
    beforeReset = edited;
    reset.textContent = edited === null ? "Reset" : "Undo the reset";
  }

  const label = `Example ${i + 1}`;
  const onChange = () => remember(null);
  const editor = editorIn(panel.find(".code"), { code, label, onRun: run, onChange });
  panel.onClick("run", run);
  panel.onClick("reset", () => {
    if (beforeReset !== null) return (editor.code = beforeReset);
    const edited = editor.code;
    editor.code = code;
    remember(edited === code ? null : edited);
    if (panel.isBusy) return;
    printed.replaceChildren();
    panel.print(output);
    panel.say("");
  });
  return editor;
});
