package dev.flow.internal.model.software;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What is known about a task's software when a run is submitted or retried.
 *
 * @param items the libraries, resources, image and conda packages. Programs are known only once a
 *     call has run.
 * @param inputs the stamped files that {@code @Job(inputs)} names, as a JSON list
 * @param keyParts what {@code conda} and {@code inputs} add to the cache key, by setting name
 * @param probed what the submit has learnt from running the task's setup, if it had to
 */
public record TaskSoftware(
    String workflowDir,
    List<SoftwareItem> items,
    Optional<String> condaPrefix,
    Map<String, String> condaVariables,
    String inputs,
    Map<String, String> keyParts,
    long plannedAtMillis,
    Optional<ProbedEnvironment> probed) {
  /** The software of a task that declares and reaches none. */
  public static TaskSoftware none(String workflowDir) {
    return new TaskSoftware(
        workflowDir, List.of(), Optional.empty(), Map.of(), "[]", Map.of(), 0, Optional.empty());
  }

  public TaskSoftware withProbed(Optional<ProbedEnvironment> other) {
    return new TaskSoftware(
        workflowDir, items, condaPrefix, condaVariables, inputs, keyParts, plannedAtMillis, other);
  }

  public List<FileRef> inputFiles() {
    return ValueTransforms.files(Value.ofJson(inputs));
  }
}
