// Each state has a symbol and a border of its own, so that colour is never the only sign.
import type { State } from "./api";

interface Look {
  symbol: string;
  fill: string;
  line: string;
  border: "solid" | "dashed" | "dotted" | "double";
}

export const looks: Record<State, Look> = {
  clean: { symbol: "✓", fill: "#e6f4ea", line: "#4c8c5c", border: "solid" },
  dirty: { symbol: "●", fill: "#ffe9a8", line: "#9a6b00", border: "dashed" },
  validating: { symbol: "↻", fill: "#d6e8ff", line: "#1f62b5", border: "dotted" },
  failed: { symbol: "✕", fill: "#fbc9c2", line: "#b3261e", border: "double" },
};
