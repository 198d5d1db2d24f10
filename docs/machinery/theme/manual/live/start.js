// Starts the page's editors, or says why it cannot. Old browsers must be able to read this file.
(function () {
  "use strict";
  var isAssignment = document.querySelector(".live.assignment");

  // An assignment says so at once, and an example when one of its buttons is pressed.
  function refuse(message) {
    Array.prototype.forEach.call(document.querySelectorAll(".live"), function (panel) {
      function say() {
        panel.querySelector("[role=status]").textContent = message;
      }
      if (isAssignment) return say();
      panel.querySelector("[name=run]").removeAttribute("aria-disabled");
      panel.querySelector(".buttons").addEventListener("click", say);
    });
  }

  var supports = window.HTMLScriptElement && HTMLScriptElement.supports;
  if (location.protocol === "file:") {
    refuse(
      "A page opened from disk cannot run Python. In the site's top folder, run " +
        "python -m http.server and open http://localhost:8000."
    );
  } else if (!window.WebAssembly || !window.Worker || !supports || !supports("importmap")) {
    refuse("This browser cannot run Python. Update it, or use a current Chrome, Firefox or Safari.");
  } else {
    var script = document.createElement("script");
    var name = isAssignment ? "assignment.js" : "examples.js";
    script.type = "module";
    script.src = document.currentScript.src.replace(/start\.js$/, name);
    script.onerror = function () {
      refuse("The editor could not be downloaded. Check your connection, and reload the page.");
    };
    document.head.appendChild(script);
  }
})();
