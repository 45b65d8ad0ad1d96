// Sends all that has been entered to the server, which answers with the parts of the page.
"use strict";
(() => {
  const TYPING_PAUSE = 40, KEY_REPEAT = 150, LONG_PAUSE = 600, PASTED = "pasted.txt";
  const byId = (id) => document.getElementById(id);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const main = document.querySelector("main"), asked = byId("asked"), choices = byId("choices");
  const sections = all("#asked details"), ofLog = all("[data-of-log]");
  // What was said of each log, by its content. Other data start afresh, and a wrong file in between loses nothing.
  const said = new Map();
  let source = main.dataset.given, key = source, formIsOf = key, chosen = JSON.parse(main.dataset.choices);
  let own = source ? ["given", "fitting"] : [], has = [], history = false, tab = "outlook", nextTab = "", touched = "";
  let turn = 0, typedAt = -Infinity, timer, pasteTimer, uploads = Promise.resolve(), waiting = [];
  const session = () => Shiny.shinyapp.config.sessionId;

  function send() {
    clearTimeout(timer);
    Shiny.setInputValue("wanted", { turn: ++turn, source, choices: chosen, asked: forms.entriesOf(asked), tab, history, touched });
  }

  function changed(name, pause = 0) {
    touched = name;
    main.classList.add("stale", "undrawn");
    // An answer that is already on its way is to the earlier input.
    turn++;
    clearTimeout(timer);
    timer = setTimeout(send, pause);
  }

  function showDoing(text) {
    byId("doing").hidden = !text;
    byId("doing").lastElementChild.textContent = text;
  }

  function refuse(message, where = "refusal") {
    byId(where).hidden = !message;
    byId(where).textContent = message;
  }

  function showUnits(unit, units) {
    for (const hint of all("[data-hint]")) {
      hint.textContent = hint.dataset.hint.replace(/{units?}/g, (word) => (word === "{unit}" ? unit : units));
    }
  }

  function showTab(name) {
    for (const item of all("[data-needs]")) item.hidden = ![...own, ...has].includes(item.dataset.needs);
    const before = tab;
    tab = byId(`tab-${name}`).hidden ? "outlook" : name;
    for (const button of all("[role=tab]")) {
      const selected = button.dataset.tab === tab;
      button.setAttribute("aria-selected", selected);
      button.tabIndex = selected ? 0 : -1;
      byId(`panel-${button.dataset.tab}`).hidden = !selected;
    }
    if (tab !== before) send();
  }

  function useHistory(names) {
    history = names.length > 0;
    if (!history) byId("history").value = "";
    byId("history-used").hidden = !history;
    byId("history-used").firstElementChild.textContent = `In use: ${names.join(", ")}.`;
  }

  // A saved result brings what it was asked, as `filled`.
  function use(newSource, newKey, traits, filled) {
    said.set(key, { chosen, beliefs: ofLog.flatMap(forms.entriesOf) });
    const known = said.get(newKey);
    [source, key, own, chosen] = [newSource, newKey, traits, known?.chosen || []];
    forms.fill(filled ? sections : ofLog, filled || known?.beliefs || []);
    useHistory([]);
    if (source === "upload") byId("example").value = "";
    byId("credit").textContent = byId("example").selectedOptions[0].dataset.credit || "";
    refuse("");
    refuse("", "not-written");
    changed("");
  }

  function upload(files, then, query = "") {
    if (files.reduce((sum, file) => sum + file.size, 0) > Number(main.dataset.mostBytes)) return refuse(main.dataset.tooLarge);
    // One at a time, so that the last given is the one that stays.
    uploads = uploads.then(async () => {
      showDoing("Receiving the file");
      try {
        for (const [place, file] of files.entries()) {
          const flags = `${place ? "&follows" : ""}${place < files.length - 1 ? "&more" : ""}${query}`;
          const reply = await fetch(`receive/${session()}?name=${encodeURIComponent(file.name)}${flags}`, { method: "POST", body: file });
          if (!reply.ok) {
            refuse(await reply.text());
            break;
          }
          if (reply.status === 200) then(await reply.json());
        }
      } catch {
        refuse("That could not be opened. Give files and not a folder, and check that the program is still running.");
      }
      showDoing("");
    });
  }

  async function download(kind) {
    refuse("", "not-written");
    // It is of what has been entered, even within the pause.
    if (main.classList.contains("stale")) await new Promise((resolve) => waiting.push(resolve));
    try {
      const reply = await fetch(`download/${session()}/${kind}`);
      if (reply.status !== 200) return;
      const link = document.createElement("a");
      link.download = decodeURIComponent(reply.headers.get("content-disposition").split("''")[1]);
      link.href = URL.createObjectURL(await reply.blob());
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    } catch {
      refuse("That file did not arrive. Check that the program is still running.", "not-written");
    }
  }

  byId("file").addEventListener("change", ({ target }) => {
    if (!target.files.length) return;
    upload([...target.files], (reply) => {
      byId("paste").value = "";
      use("upload", reply.key, reply.asked ? [] : ["fitting"], reply.asked);
    });
  });
  // Otherwise a corrected file of the same name would not count as a change.
  for (const id of ["file", "history"]) byId(id).addEventListener("click", ({ target }) => (target.value = ""));
  byId("paste").addEventListener("input", ({ target }) => {
    clearTimeout(pasteTimer);
    const read = () => {
      if (!target.value.trim()) return;
      byId("file").value = "";
      upload([new File([target.value], PASTED)], (reply) => use("upload", reply.key, ["fitting", "log"]));
    };
    pasteTimer = setTimeout(read, LONG_PAUSE);
  });
  byId("example").addEventListener("change", ({ target }) => {
    if (!target.value) return;
    byId("file").value = byId("paste").value = "";
    use(target.value, target.value, ["fitting", "log"]);
  });
  byId("history").addEventListener("change", ({ target }) => {
    const then = (reply) => (useHistory(reply.names), (nextTab = "earlier"), changed("history"));
    if (target.files.length) upload([...target.files], then, "&history");
  });
  byId("no-history").addEventListener("click", () => (useHistory([]), changed("history")));
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      main.classList.toggle("dragging", kind === "dragover");
      if (kind !== "drop" || !event.dataTransfer.files.length) return;
      const field = byId(event.target.id === "history" ? "history" : "file");
      field.files = event.dataTransfer.files;
      field.dispatchEvent(new Event("change"));
    });
  }
  choices.addEventListener("input", ({ target }) => {
    // The form of the log before is still on the screen.
    if (formIsOf !== key) return;
    chosen = forms.entriesOf(choices).filter(([name]) => name !== "release" || target.name !== "release_column");
    if (target.name === "by") nextTab = "groups";
    changed(target.name, target.type === "text" ? LONG_PAUSE : 0);
  });
  choices.addEventListener("click", ({ target }) => {
    if (!target.dataset.entries || formIsOf !== key) return;
    const added = JSON.parse(target.dataset.entries);
    chosen = [...chosen.filter(([name]) => !added.some(([other]) => other === name)), ...added];
    changed("");
  });
  asked.addEventListener("input", ({ target, timeStamp }) => {
    if (!target.name) return;
    forms.tidy();
    nextTab = { ship: "ship", since: "change" }[target.name] || nextTab;
    // A lone change goes at once. Only a run of them, as from a held key, waits for its end.
    changed(target.name, timeStamp - typedAt < KEY_REPEAT ? TYPING_PAUSE : 0);
    typedAt = timeStamp;
  });
  for (const form of all("form")) form.addEventListener("submit", (event) => event.preventDefault());
  for (const link of all("[data-download]")) {
    link.href = `#${link.dataset.download}`;
    link.addEventListener("click", (event) => (event.preventDefault(), download(link.dataset.download)));
  }
  for (const button of all("[role=tab]")) {
    button.addEventListener("click", () => showTab(button.dataset.tab));
    button.addEventListener("keydown", (event) => {
      const shown = all("[role=tab]:not([hidden])"), step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      const next = step && shown.at((shown.indexOf(button) + step) % shown.length);
      if (next) next.focus(), next.click();
    });
  }

  Shiny.addCustomMessageHandler("state", (state) => {
    if ("doing" in state) return showDoing(state.doing);
    if ("notWritten" in state) return refuse(state.notWritten, "not-written");
    if (state.turn !== turn) return;
    formIsOf = key;
    if (state.drawn) main.classList.remove("undrawn");
    if (!state.step) return;
    main.dataset.step = state.step;
    main.classList.remove("stale");
    forms.showProblems(state.invalid || {});
    refuse(state.headline || "", "brief");
    if (state.unit) showUnits(state.unit, state.units);
    byId("group-names").replaceChildren(...(state.names || []).map((name) => new Option(name)));
    has = state.has || has;
    const turnsTo = state.has?.includes(nextTab) && nextTab;
    if (state.has) nextTab = "";
    showTab(turnsTo || tab);
    // The ranking is what someone who divides a log wants to see.
    if (turnsTo === "groups") byId("tabs").scrollIntoView();
    for (const resolve of waiting.splice(0)) resolve();
  });
  $(document).on("shiny:sessioninitialized", () => setTimeout(send));
  $(document).on("shiny:disconnected", () => {
    showDoing("");
    main.classList.add("stale");
    refuse("The page has lost its connection. Start the program again if it has stopped, and reload.");
    byId("refusal").scrollIntoView();
  });
  // A page that comes back from the browser's cache has lost its session.
  window.addEventListener("pageshow", (event) => event.persisted && location.reload());
  byId("sources").reset();
  forms.fill(sections, JSON.parse(main.dataset.asked));
  showTab(tab);
  showUnits("time unit", "time units");
})();
