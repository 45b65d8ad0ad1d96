// Reading and filling the page's forms. An entry is a control's name and its value.
"use strict";
const forms = (() => {
  const byId = (id) => document.getElementById(id);
  const asked = byId("asked"), choices = byId("choices"), sidebar = document.querySelector("aside");
  const controlsOf = (root) => [...root.querySelectorAll("[name]")];
  let problems = {};

  function entriesOf(root) {
    return controlsOf(root)
      .filter((item) => !item.closest("[hidden]") && (item.type !== "checkbox" || item.checked))
      .map((item) => [item.name, item.value]);
  }

  function addGroupRow() {
    const rows = byId("group-rows"), row = byId("group-row").content.cloneNode(true);
    for (const item of row.querySelectorAll("[data-key]")) {
      const name = `group:${rows.children.length}:${item.dataset.key}`;
      if (item.matches("small")) item.dataset.problem = name;
      else item.name = name;
    }
    rows.append(row);
  }

  // A closed section says how much is set in it, so nothing applies unseen.
  function tidy() {
    const last = byId("group-rows").lastElementChild;
    if (!last || last.querySelector("input").value) addGroupRow();
    for (const field of asked.querySelectorAll("[data-costs]")) {
      field.hidden = !field.dataset.costs.split(" ").includes(byId("ask-cost").value);
    }
    for (const section of asked.querySelectorAll("details")) {
      const set = entriesOf(section).filter(([name, value]) => value.trim() && name !== "cost" && !/:(kind|name)$/.test(name));
      section.querySelector(".count").textContent = set.length ? `${set.length} set` : "";
    }
  }

  // Whatever is in these sections and not among the entries is cleared.
  function fill(sections, entries) {
    while (entries.some(([name]) => name.startsWith(`group:${byId("group-rows").children.length}:`))) addGroupRow();
    for (const item of sections.flatMap(controlsOf)) {
      const own = entries.filter(([name]) => name === item.name).map(([, value]) => value);
      if (item.type === "checkbox") item.checked = own.includes(item.value);
      else item.value = own[0] ?? "";
      if (item.selectedIndex < 0) item.selectedIndex = Math.max([...item.options].findIndex((x) => x.defaultSelected), 0);
    }
    tidy();
    for (const section of sections) if (section.querySelector(".count").textContent) section.open = true;
  }

  function reveal(item) {
    for (let around = item.closest("details"); around; around = around.parentElement.closest("details")) around.open = true;
  }

  function showProblems(found = problems) {
    const news = Object.keys(found).filter((name) => found[name] !== problems[name]);
    problems = found;
    for (const item of sidebar.querySelectorAll("[aria-invalid]")) item.removeAttribute("aria-invalid");
    for (const place of sidebar.querySelectorAll("[data-problem]")) {
      const name = place.dataset.problem;
      place.textContent = problems[name] || "";
      place.hidden = !problems[name];
      if (place.hidden) continue;
      const control = controlsOf(sidebar).find((item) => item.name === name) || byId(name);
      control?.setAttribute("aria-invalid", "true");
      if (news.includes(name)) reveal(place);
      const typing = document.activeElement.type === "text";
      if (control === document.activeElement || (news.includes(name) && !typing)) place.scrollIntoView({ block: "nearest" });
    }
  }

  // The choices are drawn afresh after each change. For the same log, everything stays where it was on the screen.
  function keepPlace() {
    const log = () => choices.querySelector("[data-of]")?.dataset.of, before = log();
    const sections = [...choices.querySelectorAll("details")];
    const lists = [...choices.querySelectorAll(".list")].map((item) => [item.id, item.scrollTop]);
    const active = choices.contains(document.activeElement) ? document.activeElement : null;
    const top = active?.getBoundingClientRect().top, caret = active && [active.selectionStart, active.selectionEnd];
    const observer = new MutationObserver(() => {
      observer.disconnect();
      if (log() !== before) return showProblems();
      for (const { id, open } of sections) if (open && byId(id)) byId(id).open = true;
      for (const [id, scrolled] of lists) if (byId(id)) byId(id).scrollTop = scrolled;
      showProblems();
      const same = (item) => item.name === active.name && (item.type !== "checkbox" || item.value === active.value);
      const twin = active && (active.name ? controlsOf(choices).find(same) : byId(active.parentElement.id)?.firstElementChild);
      if (!twin) return;
      if (active.name) reveal(twin);
      if (twin.type === "text") (twin.value = active.value), twin.setSelectionRange(...caret);
      twin.focus({ preventScroll: true });
      const scroller = sidebar.scrollHeight > sidebar.clientHeight ? sidebar : window;
      scroller.scrollBy(0, twin.getBoundingClientRect().top - top);
    });
    observer.observe(byId("reading"), { childList: true });
  }

  // The fields are text, since a browser's number field drops a comma or a letter in silence. So step by hand.
  asked.addEventListener("keydown", (event) => {
    const field = event.target, direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const next = Number(field.value) + direction * Number(field.dataset.step);
    if (Number.isNaN(next)) return;
    event.preventDefault();
    field.value = Number(Math.max(next, 0).toPrecision(12));
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
  $(byId("reading")).on("shiny:value", keepPlace);
  return { entriesOf, fill, tidy, showProblems };
})();
