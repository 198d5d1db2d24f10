// CodeMirror, set up for Python in the colours of the manual's other code.
import { defaultKeymap, history, historyKeymap, indentWithTab, isolateHistory } from "@codemirror/commands";
import { pythonLanguage } from "@codemirror/lang-python";
import { HighlightStyle, bracketMatching, indentOnInput, indentUnit, syntaxHighlighting } from "@codemirror/language";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const COLOURS = HighlightStyle.define(
  Object.entries({
    keyword: tags.keyword,
    string: tags.string,
    number: [tags.number, tags.bool, tags.null],
    comment: tags.comment,
    function: tags.function(tags.definition(tags.variableName)),
  }).map(([kind, tag]) => ({ tag, color: `var(--md-code-hl-${kind}-color)` })),
);

// Put an editor in the place of all that `parent` holds. Its text is read and set as `.code`.
export function editorIn(parent, { code, label, onRun, onChange, tabIndents }) {
  parent.replaceChildren();
  const runKey = { key: "Mod-Enter", run: () => (onRun(), true) };
  const view = new EditorView({
    parent,
    doc: code,
    extensions: [
      [pythonLanguage, syntaxHighlighting(COLOURS), indentUnit.of("    "), indentOnInput()],
      [lineNumbers(), history(), bracketMatching()],
      keymap.of([runKey, ...defaultKeymap, ...historyKeymap, ...(tabIndents ? [indentWithTab] : [])]),
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ],
  });
  return {
    get code() {
      return view.state.doc.toString();
    },
    set code(insert) {
      const changes = { from: 0, to: view.state.doc.length, insert };
      view.dispatch({ changes, annotations: isolateHistory.of("full") });
    },
  };
}
