// The relay's routes, as the viewer uses them.

export type State = "clean" | "dirty" | "validating" | "failed";

export interface GraphNode {
  key: string;
  type: string;
  validation_state: State;
  validation_msg: string | null;
  metadata: { label?: unknown; type_id?: unknown };
}

export interface Edge {
  source: string;
  target: string;
}

export interface Header {
  graph: string;
  part_number: string | null;
  revision: number | null;
  node_count: number;
  edge_count: number;
  dirty_count: number;
}

export interface Graph extends Header {
  nodes: GraphNode[];
  edges: Edge[];
  cross_edges: (Edge & { source_graph: string; target_graph: string })[];
}

export interface Member {
  graph: string;
  key: string;
}

export interface Cause {
  cause: string;
  reason: string;
  path: string[];
}

export interface Session {
  user: string;
  context_level: string;
  object_id: string | null;
}

export interface Subject {
  kind: "item" | "graph";
  name: string;
}

export class Unauthorized extends Error {}

export async function request(
  path: string,
  query: object,
  signal?: AbortSignal,
): Promise<Response> {
  const response = await fetch(`api/${path}?${new URLSearchParams({ ...query })}`, {
    headers: { Authorization: `Bearer ${sessionStorage.getItem("token") ?? ""}` },
    signal,
  });
  if (!response.ok) {
    const body: { message?: string } = await response.json().catch(() => ({}));
    const message = body.message ?? `the relay answered ${response.status}`;
    throw response.status === 401 ? new Unauthorized(message) : new Error(message);
  }
  return response;
}

async function get<Result>(path: string, query: object = {}): Promise<Result> {
  return (await request(path, query)).json();
}

// A browser would resolve a segment "." or "..", so names go in the query, with "-" in the path.
function getOf<Result>(subject: Subject, route: string, query: object = {}): Promise<Result> {
  return subject.kind === "item"
    ? get(`items/-/dag${route}`, { part_number: subject.name, ...query })
    : get(`graphs/-${route}`, { graph: subject.name, ...query });
}

export async function findSubjects(q: string): Promise<Subject[]> {
  const [{ items }, { graphs }] = await Promise.all([
    get<{ items: { part_number: string }[] }>("items", { q, limit: 100 }),
    get<{ graphs: Header[] }>("graphs", { q, limit: 100 }),
  ]);
  return [
    ...items.map((item): Subject => ({ kind: "item", name: item.part_number })),
    ...graphs.map((header): Subject => ({ kind: "graph", name: header.graph })),
  ];
}

export function fetchGraph(
  subject: Subject,
  query: { limit?: number; around?: string; depth?: number },
): Promise<Graph> {
  return getOf(subject, "", query);
}

export async function findNodes(subject: Subject, q: string): Promise<GraphNode[]> {
  return (await getOf<{ nodes: GraphNode[] }>(subject, "/nodes", { q, limit: 30 })).nodes;
}

export async function fetchCone(
  subject: Subject,
  key: string,
  direction: "forward" | "backward",
  query: { max_depth?: number } = {},
): Promise<Member[]> {
  return (await getOf<{ nodes: Member[] }>(subject, `/${direction}-cone/-`, { key, ...query }))
    .nodes;
}

export async function fetchCauses(subject: Subject, key: string): Promise<Cause[]> {
  return (await getOf<{ causes: Cause[] }>(subject, "/why-dirty/-", { key })).causes;
}

export async function fetchSessions(partNumber: string): Promise<Session[]> {
  return (await get<{ sessions: Session[] }>("items/-/edit-sessions", { part_number: partNumber }))
    .sessions;
}
