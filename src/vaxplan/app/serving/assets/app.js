// Sends the user's answers to the server as Shiny inputs, and patches its pages into the document.
// The server makes all the HTML. Patching it in, and not replacing it, keeps the focus, the text
// being typed and the folds that are open.
"use strict";

(() => {
  const lang = document.documentElement.lang.slice(0, 2);
  const typing = new WeakSet();
  let count = 0;
  let unanswered = [];
  let shownAddress = null;

  function send(event) {
    unanswered.push({ number: ++count, project: location.hash, ...event });
    document.getElementById("page").setAttribute("aria-busy", "true");
    Shiny.setInputValue("events", unanswered.slice(), { priority: "event" });
  }

  // A fold is the user's to open and close. The server opens it only once for each new reason.
  function patchAttributes(old, fresh) {
    const isFold = old.tagName === "DETAILS";
    if (isFold && fresh.dataset.opened && !old.dataset.opened) old.open = true;
    const kept = (name) => (isFold && name === "open") || (name === "tabindex" && old.tabIndex < 0);
    for (const { name } of [...old.attributes]) {
      if (!fresh.hasAttribute(name) && !kept(name)) old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (!kept(name) && old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
  }

  function patch(old, fresh) {
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.data !== fresh.data) old.data = fresh.data;
      return;
    }
    const { value, checked } = fresh;
    patchAttributes(old, fresh);
    patchChildren(old, fresh);
    // A page made before the last answer arrived must not undo that answer.
    if (unanswered.length || typing.has(old)) return;
    if (old.matches("[type=checkbox], [type=radio]")) old.checked = checked;
    else if (old.matches("[type=text], select") && old.value !== value) old.value = value;
  }

  function patchChildren(old, fresh) {
    const keyOf = (node) => `${node.nodeName} ${node.id || node.className || ""}`;
    const spare = new Map();
    for (const node of old.childNodes) {
      if (!spare.has(keyOf(node))) spare.set(keyOf(node), []);
      spare.get(keyOf(node)).push(node);
    }
    const wanted = [...fresh.childNodes].map((node) => {
      const kept = spare.get(keyOf(node))?.shift();
      if (kept) patch(kept, node);
      return kept || node;
    });
    for (const nodes of spare.values()) nodes.forEach((node) => node.remove());
    let next = old.firstChild;
    for (const node of wanted) {
      // Moving a node would take the focus from it, so the others move around it.
      if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
      else old.insertBefore(node, next);
    }
  }

  function parse(html) {
    const holder = document.createElement("template");
    holder.innerHTML = html;
    return holder.content;
  }

  function showPage(page, fresh) {
    const { handled, address } = fresh.firstElementChild.dataset;
    unanswered = unanswered.filter((event) => event.number > Number(handled));
    page.setAttribute("aria-busy", String(unanswered.length > 0));
    if (address !== shownAddress) {
      page.replaceChildren(fresh);
      const title = document.getElementById("title");
      document.title = `${title.textContent.trim()} · vaxplan`;
      if (shownAddress !== null) title.focus({ preventScroll: true });
      shownAddress = address;
      scrollTo(0, 0);
      page.querySelector("[aria-invalid]")?.focus();
      return;
    }
    const results = () => [...page.querySelectorAll("#question, #tracked, #score, #policy")];
    const before = results();
    const focused = document.activeElement;
    const section = focused.closest("section");
    patchChildren(page, fresh);
    // A new result comes into view. If the button that asked for it has gone, the focus goes there.
    const result = results().find((each) => !before.includes(each));
    const target = focused.isConnected ? null : result || (section?.isConnected ? section : null);
    if (target) {
      target.tabIndex = -1;
      target.focus({ preventScroll: true });
    }
    if (result && !typing.has(focused)) result.scrollIntoView({ block: "nearest" });
  }

  class Patched extends Shiny.OutputBinding {
    find(scope) {
      return $(scope).find(".patched");
    }
    renderValue(element, value) {
      if (!value) return;
      if (element.id === "page") showPage(element, parse(value.html));
      else patchChildren(element, parse(value.html));
    }
    showProgress() {}
  }
  Shiny.outputBindings.register(new Patched(), "vaxplan.patched");

  async function upload(input) {
    const [file] = input.files;
    if (!file) return;
    const { field, project, most, tooLarge, failed } = input.dataset;
    let reply = { error: tooLarge };
    if (file.size <= Number(most)) {
      const invite = input.parentNode.querySelector(".invite");
      invite.textContent = invite.dataset.sending; // until the next page comes
      const query = new URLSearchParams({ field, project, name: file.name, lang });
      try {
        reply = await (await fetch(`upload?${query}`, { method: "POST", body: file })).json();
      } catch {
        reply = { error: failed };
      }
    }
    input.value = "";
    send({ do: "uploaded", field, value: reply.error || "" });
    if (reply.go) location.hash = reply.go;
  }

  document.addEventListener("input", ({ target }) => {
    if (target.matches("[type=text]")) typing.add(target);
  });
  document.addEventListener("focusout", ({ target }) => typing.delete(target));
  document.addEventListener("change", ({ target }) => {
    const { field, key, look, adds } = target.dataset;
    const value = target.type === "checkbox" ? (target.checked ? "yes" : "") : target.value;
    typing.delete(target);
    if (target.type === "file") upload(target);
    else if (look) send({ do: "look", key: look, value });
    else if (adds && value) send({ do: "answer", field: adds, key: value, value: "yes" });
    else if (field) send({ do: "answer", field, key, value });
  });
  document.addEventListener("click", ({ target, detail }) => {
    const button = target.closest("[data-do]");
    // A double click must not make two projects, or turn "stop" into "stop at once".
    if (button && detail < 2 && !button.hasAttribute("aria-disabled")) send({ ...button.dataset });
    if (target.id === "language") target.hash = location.hash;
  });
  // A file dropped beside its zone would otherwise replace the app.
  for (const kind of ["dragover", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (event.target.type !== "file") event.preventDefault();
    });
  }
  // What is still being typed is saved too, if the tab is reloaded or closed.
  addEventListener("beforeunload", () => {
    const { activeElement: box } = document;
    if (typing.has(box)) box.dispatchEvent(new Event("change", { bubbles: true }));
  });

  const locate = () => Shiny.setInputValue("address", location.hash || "#/");
  addEventListener("hashchange", locate);
  Shiny.addCustomMessageHandler("go", ({ address }) => {
    location.hash = address;
  });
  $(document).on("shiny:connected", () => {
    Shiny.setInputValue("lang", lang);
    locate();
  });
  $(document).on("shiny:disconnected", () => {
    document.getElementById("stopped").hidden = false;
    document.getElementById("page").inert = true;
    document.getElementById("work").hidden = true;
  });
})();
