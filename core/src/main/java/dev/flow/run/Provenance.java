package dev.flow.run;

import dev.flow.internal.provenance.ProvenanceGraph;
import dev.flow.internal.provenance.ProvenanceJson;
import dev.flow.internal.provenance.ProvenanceText;
import dev.flow.internal.provenance.RoCrate;
import java.nio.file.Path;

/**
 * How a result was made, back to the inputs: the calls, commands, software and source that it rests
 * on.
 */
public final class Provenance {
  private final ProvenanceGraph graph;

  Provenance(ProvenanceGraph graph) {
    this.graph = graph;
  }

  /** A tree for people to read, with repeated steps folded. */
  public String toText() {
    return ProvenanceText.of(graph);
  }

  /** One JSON object with every call. */
  public String toJson() {
    return ProvenanceJson.of(graph);
  }

  /**
   * Writes a Workflow Run RO-Crate.
   *
   * @throws dev.flow.FlowException if the folder exists and is not empty
   */
  public void writeRoCrate(Path folder) {
    RoCrate.write(graph, folder.toAbsolutePath().normalize());
  }
}
