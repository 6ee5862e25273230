// In a CAD document most edges only say what contains what. Folding leaves the real dependencies.
import type { Edge, GraphNode } from "./api";

const containerTypes = new Set(["part", "body", "group", "assembly"]);
const containerClasses =
  /^(App::(Part|DocumentObjectGroup\w*)|PartDesign::Body|Assembly::\w*(Group|Object))$/;
const originClasses = /^App::(Origin|Line|Plane|Point)$/;
const originKeys = /^(Origin|[XYZ]_Axis|(XY|XZ|YZ)_Plane)\d*$/;

function isContainer(node: GraphNode): boolean {
  return containerTypes.has(node.type) || containerClasses.test(String(node.metadata.type_id));
}

function isOrigin(node: GraphNode): boolean {
  return (
    originClasses.test(String(node.metadata.type_id)) ||
    (node.type === "datum" && originKeys.test(node.key))
  );
}

export function neighbors(edges: Edge[], from: keyof Edge, to: keyof Edge): Map<string, string[]> {
  const lists = new Map<string, string[]>();
  for (const edge of edges) {
    const list = lists.get(edge[from]) ?? [];
    list.push(edge[to]);
    lists.set(edge[from], list);
  }
  return lists;
}

// A container stays if it is pinned or something shown depends on it, and then hangs only from
// those of its members that no other member depends on.
export function fold(
  nodes: GraphNode[],
  edges: Edge[],
  pinned: Set<string>,
): { nodes: GraphNode[]; edges: Edge[] } {
  const containers = new Set(nodes.filter(isContainer).map((node) => node.key));
  const shown = new Set(
    nodes
      .filter((node) => pinned.has(node.key) || !(containers.has(node.key) || isOrigin(node)))
      .map((node) => node.key),
  );
  if (shown.size === 0) {
    return { nodes, edges };
  }

  const inputs = neighbors(edges, "target", "source");
  // A Set's iterator also visits what is added on the way.
  for (const key of shown) {
    for (const input of inputs.get(key) ?? []) {
      if (containers.has(input)) {
        shown.add(input);
      }
    }
  }

  const implied = new Map<string, Set<string>>();
  for (const key of containers) {
    const members = inputs.get(key)?.filter((member) => shown.has(member)) ?? [];
    implied.set(key, new Set(members.flatMap((member) => inputs.get(member) ?? [])));
  }
  return {
    nodes: nodes.filter((node) => shown.has(node.key)),
    edges: edges.filter(
      ({ source, target }) =>
        shown.has(source) && shown.has(target) && !implied.get(target)?.has(source),
    ),
  };
}
