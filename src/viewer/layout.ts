// Where nodes go: dagre while it is quick, and otherwise a grid in dependency order.
import type { LayoutOptions, Position } from "cytoscape";
import type { Edge } from "./api";
import { neighbors } from "./fold";

// In topological order, each with the length of the longest path to it.
function levelsOf(ids: string[], edges: Edge[]): Map<string, number> {
  const outputs = neighbors(edges, "source", "target");
  const inputs = neighbors(edges, "target", "source");
  const waiting = new Map(ids.map((id) => [id, inputs.get(id)?.length ?? 0]));
  const levels = new Map(ids.filter((id) => !inputs.has(id)).map((id) => [id, 0]));
  for (const [id, level] of levels) {
    for (const output of outputs.get(id) ?? []) {
      waiting.set(output, (waiting.get(output) ?? 0) - 1);
      if (waiting.get(output) === 0) {
        levels.set(output, level + 1);
      }
    }
  }
  return levels;
}

// Rows run left and right in turn, so that a long chain stays connected.
function grid(order: string[]): Record<string, Position> {
  const columns = Math.ceil(Math.sqrt(order.length * 0.6));
  return Object.fromEntries(
    order.map((id, place) => {
      const row = Math.floor(place / columns);
      const column = row % 2 === 0 ? place % columns : columns - 1 - (place % columns);
      return [id, { x: column * 190, y: row * 75 }];
    }),
  );
}

// The control points lead an edge around the nodes that it passes.
const layered = {
  name: "dagre",
  rankDir: "TB",
  nodeSep: 22,
  rankSep: 34,
  fit: false,
  useDagreEdgeControlPoints: true,
  automaticDagreEdgeStyle: false,
};

export function layoutFor(ids: string[], edges: Edge[]): LayoutOptions {
  const levels = levelsOf(ids, edges);
  // Dagre adds a node for each level that an edge passes.
  let work = ids.length;
  for (const { source, target } of edges) {
    work += (levels.get(target) ?? 0) - (levels.get(source) ?? 0);
  }
  return work <= 1500
    ? (layered as LayoutOptions)
    : { name: "preset", positions: grid([...levels.keys()]), fit: false };
}
