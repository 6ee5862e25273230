// Who is editing what, and where their cones meet.
import { fetchCone, fetchSessions, type Graph, type Member, type Session } from "./api";

export interface Presence {
  sessions: Session[];
  overlaps: { between: [Session, Session]; shared: Member[] }[];
  contested: Set<string>;
}

export function idOf({ graph, key }: Member): string {
  return JSON.stringify([graph, key]);
}

async function coneOf(graph: Graph, session: Session): Promise<Member[]> {
  const key = session.object_id;
  if (key === null) {
    return graph.nodes.map((node) => ({ graph: graph.graph, key: node.key }));
  }
  // An object that has not been synced yet has no cone.
  const rest = await fetchCone({ kind: "graph", name: graph.graph }, key, "forward").catch(
    () => [],
  );
  return [{ graph: graph.graph, key }, ...rest];
}

export async function fetchPresence(graph: Graph): Promise<Presence> {
  // Graphs work while edit sessions are disabled.
  const sessions =
    graph.part_number === null ? [] : await fetchSessions(graph.part_number).catch(() => []);
  const edits = await Promise.all(
    sessions.map(async (session) => ({ session, cone: await coneOf(graph, session) })),
  );

  const overlaps: Presence["overlaps"] = [];
  edits.forEach((first, place) => {
    const ids = new Set(first.cone.map(idOf));
    for (const second of edits.slice(place + 1)) {
      const shared = second.cone.filter((member) => ids.has(idOf(member)));
      if (shared.length > 0) {
        overlaps.push({ between: [first.session, second.session], shared });
      }
    }
  });
  return {
    sessions,
    overlaps,
    contested: new Set(overlaps.flatMap(({ shared }) => shared.map(idOf))),
  };
}
