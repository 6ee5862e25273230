// The page's state, and keeping what is shown in step with it and with the server.
import {
  fetchCauses,
  fetchCone,
  fetchGraph,
  findNodes,
  type Graph,
  type Member,
  type Subject,
} from "./api";
import { Canvas } from "./canvas";
import { fold } from "./fold";
import { type Details, Panels } from "./panels";
import { fetchPresence } from "./presence";

// A larger graph is shown one neighbourhood at a time.
const mostNodes = 3000;
const neighbourhood = { depth: 3, limit: 150 };

export class Page {
  readonly canvas: Canvas;
  readonly panels: Panels;
  subject: Subject | null = null;
  isFolded = true;
  private graphName = "";
  private chosen: string | null = null;
  private centre: string | null = null;
  private camera: "fit" | "reveal" | "stay" = "stay";
  private isLoading = false;
  private isStale = false;

  constructor(
    container: HTMLElement,
    private readonly onLeave: (member: Member) => void,
    private readonly onOutcome: (error: unknown) => void,
  ) {
    this.canvas = new Canvas(container, (member) => this.choose(member, "stay"));
    this.panels = new Panels((member) => this.choose(member, "reveal"));
  }

  open(subject: Subject, key: string | null): void {
    this.subject = subject;
    this.chosen = this.centre = key;
    this.camera = key === null ? "fit" : "reveal";
    this.panels.matches(null);
    this.reload();
  }

  setFolded(isFolded: boolean): void {
    this.isFolded = isFolded;
    this.camera = "fit";
    this.reload();
  }

  // One load runs at a time; whatever is asked for meanwhile becomes a single further one.
  async reload(): Promise<void> {
    this.isStale = true;
    if (this.isLoading) {
      return;
    }
    this.isLoading = true;
    while (this.isStale && this.subject !== null) {
      this.isStale = false;
      await this.load(this.subject).then(() => this.onOutcome(null), this.onOutcome);
      await new Promise((resume) => setTimeout(resume, 150));
    }
    this.isLoading = false;
  }

  private choose(member: Member | null, camera: "reveal" | "stay"): void {
    if (member !== null && member.graph !== this.graphName) {
      this.onLeave(member);
      return;
    }
    this.chosen = member?.key ?? null;
    this.centre = this.chosen ?? this.centre;
    this.camera = camera;
    this.reload();
  }

  private async fetchShown(subject: Subject): Promise<Graph> {
    const header = await fetchGraph(subject, { limit: 0 });
    if (header.node_count <= mostNodes) {
      return fetchGraph(subject, {});
    }
    const around = async (key?: string | null) =>
      fetchGraph(subject, {
        around: key ?? (await findNodes(subject, ""))[0]?.key,
        ...neighbourhood,
      });
    // The centre may have been removed.
    return around(this.centre).catch(() => around());
  }

  private async fetchDetails(subject: Subject, graph: Graph): Promise<Details | null> {
    const node = graph.nodes.find(({ key }) => key === this.chosen);
    if (node === undefined) {
      return null;
    }
    const isNearestOnly = graph.node_count > 50_000;
    const extent = isNearestOnly ? { max_depth: neighbourhood.depth } : {};
    const [causes, upstream, downstream] = await Promise.all([
      fetchCauses(subject, node.key),
      fetchCone(subject, node.key, "backward", extent),
      fetchCone(subject, node.key, "forward", extent),
    ]);
    return { node, causes, upstream, downstream, isNearestOnly };
  }

  private async load(subject: Subject): Promise<void> {
    const camera = this.camera;
    this.camera = "stay";
    const graph = await this.fetchShown(subject);
    const [presence, details] = await Promise.all([
      fetchPresence(graph),
      this.fetchDetails(subject, graph),
    ]);
    if (subject !== this.subject) {
      return;
    }

    const pinned = [
      details?.node.key,
      ...presence.sessions.map((session) => session.object_id),
      ...graph.nodes.filter((node) => node.validation_state === "failed").map((node) => node.key),
      ...graph.cross_edges.map((edge) =>
        edge.source_graph === graph.graph ? edge.source : edge.target,
      ),
    ].filter((key) => typeof key === "string");
    const shown = this.isFolded
      ? { ...graph, ...fold(graph.nodes, graph.edges, new Set(pinned)) }
      : graph;
    const chosen = details && { graph: graph.graph, key: details.node.key };

    this.graphName = graph.graph;
    const hasMoved = this.canvas.show(shown, presence);
    this.canvas.emphasize(chosen, details ? [...details.upstream, ...details.downstream] : []);
    if (chosen && (camera === "reveal" || (hasMoved && camera === "stay"))) {
      this.canvas.reveal(chosen);
    } else if (camera !== "stay" || hasMoved) {
      this.canvas.fit();
    }
    this.panels.summary(graph, graph.nodes.length - shown.nodes.length);
    this.panels.sessions(presence);
    this.panels.details(details);
  }
}
