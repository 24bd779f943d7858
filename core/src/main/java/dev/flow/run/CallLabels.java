package dev.flow.run;

import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.model.EventData;
import dev.flow.internal.store.db.RunReader;
import dev.flow.spi.Graph;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** The labels of one call, and the name that Flow shows for it. See {@link dev.flow.data.Label}. */
public final class CallLabels {
  private final String task;
  private final int index;
  private final Labels labels;

  /** The index is {@link EventData#NONE} if it is unknown, or the whole task is meant. */
  CallLabels(String task, int index, Labels labels) {
    this.task = task;
    this.index = index;
    this.labels = labels;
  }

  static CallLabels read(RunReader reader, String task, int index) {
    return new CallLabels(task, index, reader.labels().get(task, index));
  }

  /** For each task of a graph, the labels that its calls have: their simple type names, by name. */
  public static Map<String, Map<String, String>> typesIn(Graph graph) {
    Map<String, Map<String, String>> byTask = new LinkedHashMap<>();
    for (TaskLabels each : new GraphLabels(graph).all()) {
      Map<String, String> types = new LinkedHashMap<>();
      for (LabelSchema.Spec label : each.call().schema().specs()) {
        types.put(label.name(), label.type().name().replaceFirst(".*[.$]", ""));
      }
      byTask.put(each.task().name(), types);
    }
    return byTask;
  }

  /** The values that are known so far, as text, by name and in order. */
  public Map<String, String> asMap() {
    return labels.texts();
  }

  /** The same labels as a JSON object, in which numbers and booleans keep their types. */
  public String toJson() {
    return labels.areReal() ? labels.toJson().toString() : "{}";
  }

  /**
   * The values on one line, as in {@code P1/TUMOUR}. An array call without labels has the first
   * scalar in its own arguments instead. Titles need not be unique.
   */
  public Optional<String> title() {
    return labels.title();
  }

  /** The call's name, as in {@code align[P1/TUMOUR]}; {@code align[3]} if it has no title. */
  public String callName() {
    return index == EventData.NONE && title().isEmpty() ? task : labels.nameOf(task, index);
  }

  /** The same as {@link #callName()}. */
  @Override
  public String toString() {
    return callName();
  }
}
