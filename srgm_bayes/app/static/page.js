// Sends all that has been entered to the server, which answers with the parts of the page.
"use strict";
(() => {
  const TYPING_PAUSE = 150, PASTING_PAUSE = 500;
  const byId = (id) => document.getElementById(id);
  const main = document.querySelector("main"), asked = byId("asked"), choices = byId("choices");
  // How each file was to be read, by its name, so that a wrong file in between loses nothing.
  const chosen = new Map([[main.dataset.given, JSON.parse(main.dataset.choices)]]);
  let source = main.dataset.given ? "given" : "", name = main.dataset.given;
  let turn = 0, timer, pasteTimer, uploads = Promise.resolve(), formIsOf = name;

  function entriesOf(form) {
    return [...form.elements]
      .filter((item) => item.name && !item.closest("[hidden]") && (item.type !== "checkbox" || item.checked))
      .map((item) => [item.name, item.validity.badInput ? "?" : item.value]);
  }

  function send(outdates = true) {
    clearTimeout(timer);
    if (outdates) main.classList.add("stale", "undrawn");
    const panels = [...document.querySelectorAll("[data-panel][open]")].map((item) => [item.dataset.panel, "open"]);
    Shiny.setInputValue("wanted", { turn: ++turn, source, choices: chosen.get(name) || [], asked: entriesOf(asked), panels });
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
    for (const hint of document.querySelectorAll("[data-hint]")) {
      hint.textContent = hint.dataset.hint.replace(/{units?}/g, (key) => (key === "{unit}" ? unit : units));
    }
  }

  function showCosts() {
    for (const field of document.querySelectorAll("[data-costs]")) {
      field.hidden = !field.dataset.costs.split(" ").includes(byId("ask-cost").value);
    }
  }

  function use(newSource, newName) {
    [source, name] = [newSource, newName];
    if (source === "upload") byId("example").value = "";
    byId("credit").textContent = byId("example").selectedOptions[0].dataset.credit || "";
    main.classList.toggle("pasted", name === "pasted.txt");
    refuse("");
    send();
  }

  function upload(content, fileName) {
    if (content.size > Number(main.dataset.mostBytes)) return refuse(main.dataset.tooLarge);
    // One at a time, so that the last file given is the one that stays.
    uploads = uploads.then(async () => {
      showDoing("Receiving the file");
      try {
        const address = `receive/${Shiny.shinyapp.config.sessionId}?name=${encodeURIComponent(fileName)}`;
        const reply = await fetch(address, { method: "POST", body: content });
        if (reply.ok) use("upload", fileName);
        else refuse(await reply.text());
      } catch {
        refuse("That could not be opened. Give a single file, and check that srgm app is still running.");
      }
      showDoing("");
    });
  }

  // The form is drawn afresh after each choice. What was open stays open, and the focus stays where it was.
  function keepPlace() {
    const open = [...choices.querySelectorAll("details[open]")].map((item) => item.id);
    const active = choices.contains(document.activeElement) ? document.activeElement : null;
    const observer = new MutationObserver(() => {
      observer.disconnect();
      for (const id of open) if (byId(id)) byId(id).open = true;
      if (!active) return;
      const same = (item) => item.name === active.name && (item.type !== "checkbox" || item.value === active.value);
      const twin = active.name ? [...choices.elements].find(same) : byId(active.parentElement.id)?.firstElementChild;
      if (twin?.closest("details") && active.name) twin.closest("details").open = true;
      if (twin?.type === "text") twin.value = active.value;
      twin?.focus();
    });
    observer.observe(byId("reading"), { childList: true });
  }

  byId("file").addEventListener("change", ({ target }) => {
    if (target.files.length) upload(target.files[0], target.files[0].name);
  });
  // Otherwise a corrected file of the same name would not count as a change.
  byId("file").addEventListener("click", ({ target }) => (target.value = ""));
  byId("paste").addEventListener("input", ({ target }) => {
    clearTimeout(pasteTimer);
    const read = () => target.value.trim() && (upload(new Blob([target.value]), "pasted.txt"), (byId("file").value = ""));
    pasteTimer = setTimeout(read, PASTING_PAUSE);
  });
  byId("example").addEventListener("change", ({ target }) => {
    byId("file").value = "";
    if (target.value) use(target.value, `example ${target.value}`);
  });
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      main.classList.toggle("dragging", kind === "dragover");
      if (kind !== "drop" || !event.dataTransfer.files.length) return;
      byId("file").files = event.dataTransfer.files;
      byId("file").dispatchEvent(new Event("change"));
    });
  }
  choices.addEventListener("change", ({ target }) => {
    const entries = entriesOf(choices).filter(([key]) => key !== "release" || target.name !== "release_column");
    chosen.set(formIsOf, entries);
    send();
  });
  asked.addEventListener("input", () => {
    showCosts();
    main.classList.add("stale", "undrawn");
    // An answer that is already on its way is to the earlier input.
    turn++;
    clearTimeout(timer);
    timer = setTimeout(send, TYPING_PAUSE);
  });
  for (const form of [asked, choices]) form.addEventListener("submit", (event) => event.preventDefault());
  for (const panel of document.querySelectorAll("[data-panel]")) panel.addEventListener("toggle", () => send(false));
  // A download is of what has been entered, even within the pause.
  document.querySelector(".links").addEventListener("click", () => {
    refuse("", "not-written");
    if (main.classList.contains("stale")) send();
  });

  Shiny.addCustomMessageHandler("state", (state) => {
    if ("doing" in state) return showDoing(state.doing);
    if ("notWritten" in state) return refuse(state.notWritten, "not-written");
    if (state.turn !== turn) return;
    formIsOf = name;
    if (state.drawn) main.classList.remove("undrawn");
    if (!state.step) return;
    main.dataset.step = state.step;
    for (const place of asked.querySelectorAll("[data-problem]")) {
      place.textContent = state.invalid?.[place.dataset.problem] || "";
      place.hidden = !place.textContent;
      asked.elements[place.dataset.problem].setAttribute("aria-invalid", !place.hidden);
    }
    main.classList.remove("stale");
    main.classList.toggle("groups", Boolean(state.groups));
    main.classList.toggle("plan", Boolean(state.plan));
    if (state.unit) showUnits(state.unit, state.units);
  });
  $(byId("reading")).on("shiny:value", keepPlace);
  $(document).on("shiny:sessioninitialized", () => {
    for (const link of document.querySelectorAll("[data-download]")) {
      link.href = `download/${Shiny.shinyapp.config.sessionId}/${link.dataset.download}`;
      // Following a link in this frame would close the socket, and with it the session.
      link.target = "downloads";
    }
    setTimeout(send);
  });
  $(document).on("shiny:disconnected", () => {
    showDoing("");
    refuse("The page has lost its connection. Start srgm app again if it has stopped, and reload.");
    byId("refusal").scrollIntoView();
  });
  showCosts();
  showUnits("time unit", "time units");
})();
