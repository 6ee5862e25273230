// Wires the controls to the page. The address holds what is shown: #item=PN or #graph=NAME, and
// optionally node=KEY. A token=... in it is moved to the tab's storage.
import { findNodes, findSubjects, type Subject, Unauthorized } from "./api";
import { watch } from "./events";
import { Page } from "./page";

function control<Control extends HTMLElement = HTMLInputElement>(id: string): Control {
  return document.getElementById(id) as Control;
}

const picker = control("picker");
const search = control("search");
const login = control<HTMLDialogElement>("login");
let stream = new AbortController();
let choices: Subject[] = [];

function showOutcome(error: unknown): void {
  const problem = control<HTMLElement>("problem");
  problem.hidden = error === null;
  problem.textContent = error instanceof Error ? error.message : "";
  if (error instanceof Unauthorized && !login.open) {
    login.showModal();
  }
}

function go(place: Record<string, string>): void {
  location.hash = new URLSearchParams(place).toString();
}

const page = new Page(control("canvas"), ({ graph, key }) => go({ graph, node: key }), showOutcome);

async function offerChoices(text: string): Promise<void> {
  choices = await findSubjects(text);
  control("choices").replaceChildren(...choices.map(({ kind, name }) => new Option(kind, name)));
}

async function followAddress(): Promise<void> {
  const address = new URLSearchParams(location.hash.slice(1));
  const token = address.get("token");
  if (token !== null) {
    sessionStorage.setItem("token", token);
    address.delete("token");
    history.replaceState(null, "", `#${address}`);
  }
  if (sessionStorage.getItem("token") === null) {
    login.showModal();
    return;
  }

  await offerChoices("");
  const kind = address.has("item") ? "item" : "graph";
  const name = address.get(kind);
  const subject: Subject | undefined = name === null ? choices[0] : { kind, name };
  if (subject === undefined) {
    page.panels.nothingToShow();
    return;
  }
  picker.placeholder = subject.name;
  picker.value = search.value = "";
  document.title = `${subject.name} · pg_dag`;
  page.open(subject, address.get("node"));

  stream.abort();
  stream = new AbortController();
  watch(
    subject,
    stream.signal,
    () => page.reload(),
    (isLive) => {
      control("connection").textContent = isLive ? "● live" : "○ reconnecting";
    },
  );
}

async function pick(): Promise<void> {
  await offerChoices(picker.value);
  const subject = choices.find(({ name }) => name === picker.value) ?? choices[0];
  if (subject === undefined) {
    throw new Error(`no item or graph matches "${picker.value}"`);
  }
  go({ [subject.kind]: subject.name });
}

async function find(): Promise<void> {
  const text = search.value;
  const nodes = text === "" || page.subject === null ? null : await findNodes(page.subject, text);
  if (text === search.value) {
    page.panels.matches(nodes);
  }
}

function on(target: EventTarget, event: string, act: () => unknown): void {
  target.addEventListener(event, () => Promise.resolve(act()).catch(showOutcome));
}

on(window, "hashchange", followAddress);
on(picker, "input", () => offerChoices(picker.value));
on(picker, "change", () => picker.value !== "" && pick());
on(search, "input", find);
on(control("fold"), "change", () => page.setFolded(control("fold").checked));
on(control("fit"), "click", () => page.canvas.fit());
on(login, "close", () => {
  sessionStorage.setItem("token", control("token").value.trim());
  return followAddress();
});
followAddress().catch(showOutcome);
