package dev.flow.internal.processor;

import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.Inclusion;
import dev.flow.spi.Signature;
import dev.flow.spi.TaskCode;
import java.util.List;

/**
 * An included workflow as its generated class exports it: enough to merge its graph into that of
 * the including workflow at compile time. It has no code.
 */
record ExportedDefinition(Graph graph, List<Flag> flags) implements Definition {
  @Override
  public TaskCode<?> code(String task) {
    throw new UnsupportedOperationException("a workflow's code does not run at compile time");
  }

  @Override
  public Signature signature(String task) {
    throw new UnsupportedOperationException("a workflow's signatures are not exported");
  }

  /** Empty, because the graph already holds the tasks of nested includes. */
  @Override
  public List<Inclusion> inclusions() {
    return List.of();
  }
}
