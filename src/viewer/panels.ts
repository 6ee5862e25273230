// The side bar. Users' text only ever becomes text nodes.
import type { Cause, Graph, GraphNode, Member, Session, State } from "./api";
import { labelOf } from "./canvas";
import type { Presence } from "./presence";
import { looks } from "./states";

type Child = Node | string;

export interface Details {
  node: GraphNode;
  causes: Cause[];
  upstream: Member[];
  downstream: Member[];
  isNearestOnly: boolean;
}

const mostListed = 40;

function element(tag: string, ...children: Child[]): HTMLElement {
  const created = document.createElement(tag);
  created.append(...children);
  return created;
}

function fill(id: string, children: Child[]): void {
  const section = document.getElementById(id);
  section?.replaceChildren(...children);
  section?.toggleAttribute("hidden", children.length === 0);
}

function badge(state: State, text: string): HTMLElement {
  const look = looks[state];
  const span = element("span", `${look.symbol} ${text}`);
  span.className = "state";
  Object.assign(span.style, {
    background: look.fill,
    borderColor: look.line,
    borderStyle: look.border,
  });
  return span;
}

function count(amount: number): string {
  return amount.toLocaleString("en");
}

function counted(amount: number, noun: string): string {
  return `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

export class Panels {
  private graph = "";

  constructor(private readonly onChoose: (member: Member) => void) {}

  // `graph` is what was fetched, before folding.
  summary(graph: Graph, folded: number): void {
    this.graph = graph.graph;
    const inState = (state: State) =>
      graph.nodes.filter((node) => node.validation_state === state).length;
    const notes = [`${counted(graph.node_count, "node")}, ${counted(graph.edge_count, "edge")}.`];
    if (folded > 0) {
      notes.push(`${count(folded)} folded.`);
    }
    if (graph.nodes.length < graph.node_count) {
      notes.push(
        `Showing a neighbourhood of ${count(graph.nodes.length)}; click or find a node to move it.`,
      );
    }
    fill("summary", [
      element(
        "h2",
        graph.part_number === null
          ? graph.graph
          : `${graph.part_number}, revision ${graph.revision}`,
      ),
      element("p", notes.join(" ")),
      ...(Object.keys(looks) as State[]).map((state) =>
        badge(state, `${count(inState(state))} ${state}`),
      ),
    ]);
  }

  nothingToShow(): void {
    fill("summary", [element("p", "There are no items or graphs yet. Add one with dagctl push.")]);
  }

  sessions({ sessions, overlaps }: Presence): void {
    const what = (session: Session): Child =>
      session.object_id === null
        ? "the whole item"
        : this.link({ graph: this.graph, key: session.object_id });
    fill(
      "sessions",
      sessions.length === 0
        ? []
        : [
            element("h2", "Editing now"),
            ...sessions.map((session) =>
              element("p", `✎ ${session.user}: `, what(session), ` (${session.context_level})`),
            ),
            ...overlaps
              .slice(0, mostListed)
              .flatMap(({ between, shared }) => [
                element(
                  "h3",
                  `${between[0].user} and ${between[1].user} overlap in ${count(shared.length)}`,
                ),
                this.list(shared),
              ]),
          ],
    );
  }

  matches(nodes: GraphNode[] | null): void {
    fill(
      "matches",
      nodes === null
        ? []
        : [
            element("h2", nodes.length === 0 ? "No node matches" : "Matches"),
            ...nodes.map((node) =>
              element("p", this.link({ graph: this.graph, key: node.key }, labelOf(node))),
            ),
          ],
    );
  }

  details(details: Details | null): void {
    if (details === null) {
      fill("details", []);
      return;
    }
    const { node, causes, upstream, downstream, isNearestOnly } = details;
    const children: Child[] = [
      element("h2", labelOf(node)),
      element(
        "p",
        badge(node.validation_state, node.validation_state),
        labelOf(node) === node.key ? node.type : `${node.key}, ${node.type}`,
      ),
    ];
    if (node.validation_msg !== null) {
      children.push(Object.assign(element("p", node.validation_msg), { className: "error" }));
    }
    if (causes.length > 0) {
      children.push(element("h3", "Why it is not clean"));
    }
    for (const { cause, reason, path } of causes.slice(0, mostListed)) {
      const steps = path.length > 8 ? [...path.slice(0, 4), "…", ...path.slice(-3)] : path;
      children.push(
        element(
          "p",
          element("strong", cause),
          `: ${reason}`,
          path.length > 1 ? ` (${steps.join(" → ")})` : "",
        ),
      );
    }
    const scope = isNearestOnly ? " nearby" : "";
    children.push(
      element("h3", `Affects ${count(downstream.length)}${scope}`),
      this.list(downstream),
      element("h3", `Depends on ${count(upstream.length)}${scope}`),
      this.list(upstream),
    );
    fill("details", children);
  }

  private link(member: Member, text = member.key): HTMLElement {
    const button = element(
      "button",
      member.graph === this.graph ? text : `${member.graph}#${text}`,
    );
    button.className = "link";
    button.addEventListener("click", () => this.onChoose(member));
    return button;
  }

  private list(members: Member[]): HTMLElement {
    const links = members.slice(0, mostListed).flatMap((member) => [" ", this.link(member)]);
    const rest = members.length - mostListed;
    return element("p", ...links.slice(1), rest > 0 ? ` and ${count(rest)} more` : "");
  }
}
