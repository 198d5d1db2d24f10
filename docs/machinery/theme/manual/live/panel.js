// What an assignment and an example share: buttons, a status, and a place for what is printed.
import * as python from "./python.js";

export class Panel {
  constructor(element) {
    this.find = (selector) => element.querySelector(selector);
    this.starters = element.querySelectorAll("[name=run], [name=experiment]");
    this.onClick("stop", python.stop);
    this.setBusy(false);
  }

  onClick(name, action) {
    const button = this.find(`[name=${name}]`);
    button.removeAttribute("aria-disabled");
    button.addEventListener("click", () => button.matches("[aria-disabled=true]") || action());
  }

  // A button that is truly disabled would lose the keyboard's focus.
  setBusy(isBusy) {
    this.isBusy = isBusy;
    for (const button of this.starters) button.setAttribute("aria-disabled", isBusy);
    this.find("[name=stop]").setAttribute("aria-disabled", !isBusy);
    this.find("progress").hidden = true;
  }

  say(text) {
    const status = this.find("[role=status]");
    if (status.textContent !== text) status.textContent = text;
  }

  print(text) {
    this.find(".printed").hidden = false;
    this.find(".printed code").append(text);
  }

  // Run a job. `verdict(hasError)` words its end, and `listen` hears each of its messages.
  async run(job, { doing, verdict, listen = () => {} }) {
    const [progress, printed] = [this.find("progress"), this.find(".printed code")];
    let hasError = false;
    this.setBusy(true);
    this.say(doing);
    try {
      await python.run(job, (message) => {
        if (message.total) {
          const { loaded: value, total: max } = message;
          Object.assign(progress, { value, max, hidden: false });
          if (value === max) progress.removeAttribute("value"); // it moves while Python starts
          this.say(value < max ? `Loading Python, ${Math.round(max / 1e6)} MB…` : "Starting Python…");
        } else if (message.started) {
          progress.hidden = this.find(".printed").hidden = true;
          printed.replaceChildren();
          this.say(doing);
        } else if (message.printed) {
          this.print(message.printed);
        } else if (message.error) {
          hasError = true;
          this.print(message.error);
          printed.scrollTop = printed.scrollHeight;
        }
        listen(message);
      });
      this.say(verdict(hasError));
    } catch (error) {
      this.say(error.message);
    }
    this.setBusy(false);
  }
}
