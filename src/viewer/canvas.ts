// The drawing of a graph.
import cytoscape, {
  type EdgeSingular,
  type ElementDefinition,
  type StylesheetJson,
} from "cytoscape";
import dagre from "cytoscape-dagre";
import type { Edge, Graph, GraphNode, Member } from "./api";
import { layoutFor } from "./layout";
import { idOf, type Presence } from "./presence";
import { looks } from "./states";

cytoscape.use(dagre);

const style: StylesheetJson = [
  {
    selector: "node",
    style: {
      label: "data(label)",
      shape: "round-rectangle",
      width: "data(width)",
      height: "data(height)",
      "font-size": 13,
      "min-zoomed-font-size": 6,
      "text-valign": "center",
      "text-wrap": "wrap",
      "border-width": 2,
    },
  },
  ...Object.entries(looks).map(([state, look]) => ({
    selector: `node.${state}`,
    style: {
      "background-color": look.fill,
      "border-color": look.line,
      "border-style": look.border,
    },
  })),
  { selector: "node.failed", style: { "border-width": 5 } },
  {
    selector: "node.foreign",
    style: { shape: "tag", "background-color": "#eef0f3", "border-color": "#8892a0" },
  },
  { selector: "node.edited", style: { "font-weight": "bold" } },
  {
    selector: "node.overlap",
    style: { "underlay-color": "#8e44ad", "underlay-opacity": 0.3, "underlay-padding": 7 },
  },
  {
    selector: "node.chosen",
    style: { "outline-width": 3, "outline-color": "#1c2430", "outline-offset": 2 },
  },
  {
    selector: "edge",
    style: {
      width: 1.5,
      "curve-style": "straight",
      "line-color": "#8892a0",
      "target-arrow-color": "#8892a0",
      "target-arrow-shape": "triangle",
    },
  },
  {
    selector: "edge.routed",
    style: {
      "curve-style": "unbundled-bezier",
      "control-point-weights": (edge: EdgeSingular) => edge.scratch("controlPointWeights"),
      "control-point-distances": (edge: EdgeSingular) => edge.scratch("controlPointDistances"),
    },
  },
  {
    selector: "edge.crowded",
    style: { "curve-style": "haystack", width: 1, "line-color": "#d5dae1" },
  },
  { selector: ".faded", style: { opacity: 0.3 } },
];

const readableZoom = 0.8;

export function labelOf(node: GraphNode): string {
  const { label } = node.metadata;
  return typeof label === "string" && label !== "" ? label : node.key;
}

function box(member: Member, lines: string[], classes: string[]): ElementDefinition {
  const short = lines.map((line) => {
    const letters = [...line.replace(/\s+/g, " ")];
    return letters.length > 22 ? `${letters.slice(0, 21).join("")}…` : letters.join("");
  });
  // Letters beyond Latin and its symbols are about twice as wide.
  const width = Math.max(...short.map((line) => line.replace(/[\u2e80-\uffff]/g, "ww").length));
  return {
    data: {
      id: idOf(member),
      ...member,
      label: short.join("\n"),
      width: 22 + 7.4 * width,
      height: 12 + 16 * short.length,
    },
    classes,
  };
}

export class Canvas {
  private readonly cy: cytoscape.Core;
  private shape = "";

  constructor(container: HTMLElement, onChoose: (member: Member | null) => void) {
    this.cy = cytoscape({
      container,
      style,
      minZoom: 0.03,
      maxZoom: 2,
      autounselectify: true,
      textureOnViewport: true,
    });
    this.cy.on("tap", ({ target }) => {
      onChoose(
        target !== this.cy && target.isNode()
          ? { graph: target.data("graph"), key: target.data("key") }
          : null,
      );
    });
  }

  // Returns whether the nodes had to be laid out again; if only states differ, nothing moves.
  show(graph: Graph, presence: Presence): boolean {
    const boxes = new Map<string, ElementDefinition>();
    for (const node of graph.nodes) {
      const member = { graph: graph.graph, key: node.key };
      const editors = presence.sessions.filter((session) => session.object_id === node.key);
      const lines = [
        `${looks[node.validation_state].symbol} ${labelOf(node)}`,
        ...editors.map((session) => `✎ ${session.user}`),
      ];
      const classes: string[] = [node.validation_state];
      classes.push(
        ...(editors.length > 0 ? ["edited"] : []),
        ...(presence.contested.has(idOf(member)) ? ["overlap"] : []),
      );
      boxes.set(idOf(member), box(member, lines, classes));
    }

    const arrows = new Map<string, Edge>();
    const own = { source_graph: graph.graph, target_graph: graph.graph };
    for (const edge of [
      ...graph.edges.map((edge) => ({ ...edge, ...own })),
      ...graph.cross_edges,
    ]) {
      const ends = [
        { graph: edge.source_graph, key: edge.source },
        { graph: edge.target_graph, key: edge.target },
      ] as const;
      if (ends.every((end) => end.graph !== graph.graph || boxes.has(idOf(end)))) {
        for (const end of ends.filter((end) => end.graph !== graph.graph)) {
          boxes.set(idOf(end), box(end, [end.key, end.graph.replace(/^item:/, "")], ["foreign"]));
        }
        arrows.set(ends.map(idOf).join(), { source: idOf(ends[0]), target: idOf(ends[1]) });
      }
    }

    const shape = [...boxes.keys(), ...arrows.keys()].sort().join();
    const isNew = shape !== this.shape;
    this.shape = shape;
    if (isNew) {
      const classes = arrows.size > 1000 ? ["crowded"] : [];
      this.cy.elements().remove();
      this.cy.add([
        ...boxes.values(),
        ...[...arrows].map(([id, ends]) => ({ data: { id, ...ends }, classes })),
      ]);
      this.cy.layout(layoutFor([...boxes.keys()], [...arrows.values()])).run();
      this.cy
        .edges()
        .filter((edge) => edge.scratch("controlPointWeights") !== undefined)
        .addClass("routed");
    } else {
      this.cy.batch(() => {
        for (const [id, { data, classes }] of boxes) {
          this.cy
            .getElementById(id)
            .data(data)
            .classes(classes ?? []);
        }
      });
    }
    return isNew;
  }

  // Fades all but a node and its cones; without a node, nothing.
  emphasize(chosen: Member | null, cones: Member[]): void {
    this.cy.batch(() => {
      this.cy.elements().removeClass("faded chosen");
      if (chosen) {
        const ids = new Set([chosen, ...cones].map(idOf));
        const others = this.cy.nodes().filter((node) => !ids.has(node.id()));
        others.union(others.connectedEdges()).addClass("faded");
        this.cy.getElementById(idOf(chosen)).addClass("chosen");
      }
    });
  }

  fit(): void {
    this.cy.fit(undefined, 30);
    if (this.cy.zoom() > 1.2) {
      this.cy.zoom(1.2);
      this.cy.center();
    }
  }

  reveal(member: Member): void {
    this.cy.zoom(Math.max(this.cy.zoom(), readableZoom));
    this.cy.center(this.cy.getElementById(idOf(member)));
  }
}
