"""The engine's rules in plain Python. Each method is the SQL function of the same name."""
import dataclasses

import networkx


class Refused(Exception):
    """With the SQLSTATE."""


@dataclasses.dataclass
class Node:
    hash: str = None
    state: str = "dirty"
    is_forced: bool = True
    is_marked: bool = False
    # What it was last validated under, and what its dependents see of it.
    memo: tuple = None
    salt: str = None
    output: str = None
    token: str = None
    # Its inputs as they were after the last call.
    seen: tuple = None


class Model:
    def __init__(self):
        self.graphs = set()
        self.nodes = {}  # by (graph, key)
        self.edges = set()
        self.rows = []  # of the table that the graph "t" is attached to
        self.sources = {"a": 0, "b": 0}  # of the pull graph

    def call(self, function, *arguments):
        """After a refusal the model is of no use."""
        result = getattr(self, function)(*arguments)
        self._settle()
        return result

    def state(self, graph):
        return (
            {
                key: (node.hash, node.state)
                for (name, key), node in self.nodes.items()
                if name == graph
            },
            {(*source, target[1]) for source, target in self.edges if target[0] == graph},
        )

    def ready(self, graph):
        return {
            key
            for (name, key), node in self.nodes.items()
            if name == graph and node.state == "dirty" and self._has_clean_inputs((name, key))
        }

    def needed_by(self, graph, target):
        return {
            key
            for name, key in networkx.ancestors(self._network(), (graph, target))
            if name == graph
        } | {target}

    def _network(self):
        network = networkx.DiGraph(list(self.edges))
        network.add_nodes_from(self.nodes)
        return network

    def _inputs(self, name):
        return [source for source, target in self.edges if target == name]

    def _has_clean_inputs(self, name):
        return all(self.nodes[source].state == "clean" for source in self._inputs(name))

    def _input_hash(self, name):
        inputs = [(source, self.nodes[source]) for source in self._inputs(name)]
        published = sorted(
            str((source, node.output or (node.memo, node.salt))) for source, node in inputs
        )
        return hash((self.nodes[name].hash, *published))

    def _order(self):
        if not networkx.is_directed_acyclic_graph(network := self._network()):
            raise Refused("DG001")
        return networkx.topological_sort(network)

    def _settle(self):
        for name in self._order():
            node, inputs = self.nodes[name], self._input_hash(name)
            if not self._has_clean_inputs(name):
                node.state = "dirty"
            elif node.state not in ("validating", "failed") or inputs != node.seen:
                node.state = "clean" if not node.is_forced and node.memo == inputs else "dirty"
            node.seen = inputs

    def _require(self, graph, *keys):
        if graph not in self.graphs or any((graph, key) not in self.nodes for key in keys):
            raise Refused("42704")
        return [(graph, key) for key in keys]

    def _toggle(self, edge, is_wanted):
        changes = (edge in self.edges) != is_wanted
        (self.edges.add if is_wanted else self.edges.discard)(edge)
        return changes

    def _fill(self, graph, hashes, pairs, is_baseline):
        self.graphs.add(graph)
        for key, value in hashes.items():
            self.add_node(graph, key, "feature", value)
        self.edges |= {((graph, source), (graph, target)) for source, target in pairs}
        for name in self._order():
            if is_baseline and name[0] == graph:
                self.nodes[name].is_forced, self.nodes[name].memo = False, self._input_hash(name)

    def _replace(self, graph, hashes, pairs, is_baseline):
        for key in set(self.state(graph)[0]) - set(hashes):
            self.remove_node(graph, key)
        self.edges = {edge for edge in self.edges if not edge[0][0] == edge[1][0] == graph}
        self._fill(graph, hashes, pairs, is_baseline)

    def _with_stored_hashes(self, graph, pairs):
        return {key: self.nodes.get((graph, key), Node()).hash for pair in pairs for key in pair}

    def _claimed(self, graph, key, token):
        node = self.nodes.get((graph, key))
        return node if node and (node.state, node.token) == ("validating", token) else None

    def create_graph(self, graph):
        if graph in self.graphs:
            raise Refused("42710")
        self.graphs.add(graph)

    def drop_graph(self, graph):
        self._require(graph)
        self._replace(graph, {}, [], False)
        self.graphs.remove(graph)

    def add_node(self, graph, key, kind, value):
        self._require(graph)
        changes = (graph, key) not in self.nodes or self.nodes[graph, key].hash != value
        self.nodes.setdefault((graph, key), Node()).hash = value
        return changes

    def remove_node(self, graph, key):
        self._require(graph)
        self.edges = {edge for edge in self.edges if (graph, key) not in edge}
        return self.nodes.pop((graph, key), None) is not None

    def add_edge(self, graph, source, target):
        return self._toggle(tuple(self._require(graph, source, target)), True)

    def remove_edge(self, graph, source, target):
        return self._toggle(tuple(self._require(graph, source, target)), False)

    def add_cross_edge(self, source_graph, source, graph, target):
        return self._toggle(
            (*self._require(source_graph, source), *self._require(graph, target)), True
        )

    def remove_cross_edge(self, source_graph, source, graph, target):
        return self._toggle(
            (*self._require(source_graph, source), *self._require(graph, target)), False
        )

    def sync(self, graph, payload):
        hashes = {node["key"]: node["properties_hash"] for node in payload["nodes"]}
        pairs = [(edge["source"], edge["target"]) for edge in payload["edges"]]
        self._replace(graph, hashes, pairs, not self.state(graph)[0])

    def load_edges(self, graph, pairs):
        self._fill(graph, self._with_stored_hashes(graph, pairs), pairs, not self.state(graph)[0])

    def set_rows(self, added, removed):
        self.rows = [row for row in self.rows if row != removed] + added
        self._replace("t", self._with_stored_hashes("t", self.rows), self.rows, False)

    def set_hash(self, graph, key, value):
        self.nodes[self._require(graph, key)[0]].hash = value

    def mark_dirty(self, graph, key):
        node = self.nodes[self._require(graph, key)[0]]
        node.is_forced, node.is_marked, node.state = True, True, "dirty"

    def claimed(self, graph, tokens):
        assert set(tokens) <= self.ready(graph)
        for key, token in tokens.items():
            self.nodes[graph, key].state, self.nodes[graph, key].token = "validating", token

    def renew(self, graph, key, token):
        return self._claimed(graph, key, token) is not None

    def unclaim(self, graph, key, token):
        if node := self._claimed(graph, key, token):
            node.state = "dirty"
        return node is not None

    def fail(self, graph, key, token, message):
        if node := self._claimed(graph, key, token):
            node.state = "failed"
        return node is not None

    def complete(self, graph, key, token, output):
        if node := self._claimed(graph, key, token):
            if node.is_marked:
                node.salt, node.is_marked = token, False
            node.state, node.is_forced, node.output = "clean", False, output
            node.memo = self._input_hash((graph, key))
        return node is not None

    def set(self, graph, source, value):
        self.sources[source] = int(value)

    def pull(self, graph, node):
        return sum(self.sources.values())

    def invalidate(self, graph, node):
        pass

    evict = invalidate
