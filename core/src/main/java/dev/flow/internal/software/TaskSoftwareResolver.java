package dev.flow.internal.software;

import dev.flow.FlowException;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.FileDigests;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.settings.CondaRequest;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.software.conda.CondaEnvironments;
import dev.flow.internal.software.conda.CondaPrefix;
import dev.flow.internal.store.Plan;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Works out each task's {@link TaskSoftware}. This happens where a run is submitted, since that
 * host has the workflow's files, and the network that a conda environment needs.
 */
public final class TaskSoftwareResolver {
  private final Plan plan;
  private final DiskFileStamper stamper;
  private final FileDigests digests;
  private final CondaEnvironments environments;
  private final Map<String, Optional<SoftwareItem>> images = new HashMap<>();

  public TaskSoftwareResolver(
      Plan plan, DiskFileStamper stamper, FileDigests digests, CondaEnvironments environments) {
    this.plan = plan;
    this.stamper = stamper;
    this.digests = digests;
    this.environments = environments;
  }

  /**
   * Describes one task.
   *
   * @param builds whether to build its conda environment, if that is missing
   * @throws FlowException that names the task
   */
  public TaskSoftware plan(Task task, List<SoftwareItem> libraries, boolean builds) {
    try {
      return describe(task, libraries, builds);
    } catch (FlowException e) {
      throw new FlowException("task %s: %s".formatted(task.name(), e.getMessage()), e);
    }
  }

  private TaskSoftware describe(Task task, List<SoftwareItem> libraries, boolean builds) {
    TaskOptions options = plan.settings().optionsOf(task);
    Path dir = plan.workflowDirOf(task);
    List<SoftwareItem> items = new ArrayList<>(libraries);
    Map<String, String> keyParts = new TreeMap<>();
    List<Value> inputs = new ArrayList<>();
    if (!options.inputs().isEmpty()) {
      InputPatterns.expand(options.inputs(), dir)
          .forEach(file -> inputs.add(stamper.stamp(FileRef.unstamped(file.toString()).toValue())));
      keyParts.put(TaskOptions.INPUTS.name(), identityOf(inputs, dir));
    }
    if (options.container().isPresent()) {
      images
          .computeIfAbsent(
              options.container().get().image(),
              image -> LocalImageDescriber.describe(image, plan.workingDir(), digests))
          .ifPresent(items::add);
    }
    if (options.conda().isEmpty()) {
      return new TaskSoftware(
          dir.toString(),
          items,
          Optional.empty(),
          Map.of(),
          Value.listOf(inputs).toString(),
          keyParts,
          System.currentTimeMillis(),
          Optional.empty());
    }
    CondaRequest request = options.conda().get();
    keyParts.put(TaskOptions.CONDA.name(), environments.identityOf(request, dir));
    Optional<CondaPrefix> prefix =
        environments
            .find(request, dir)
            .or(
                () ->
                    builds
                        ? Optional.of(environments.build(request, dir, task.name()))
                        : Optional.empty());
    if (prefix.isEmpty()) {
      environments.noteMissing(task.name());
    }
    prefix.map(CondaPrefix::toItem).ifPresent(items::add);
    return new TaskSoftware(
        dir.toString(),
        items,
        prefix.map(found -> found.path().toString()),
        prefix.map(CondaPrefix::variables).orElse(Map.of()),
        Value.listOf(inputs).toString(),
        keyParts,
        System.currentTimeMillis(),
        Optional.empty());
  }

  /** Names within the workflow's folder are relative, so that the project can move. */
  private static String identityOf(List<Value> inputs, Path dir) {
    Digest.Builder identity = Digest.builder();
    for (FileRef file : ValueTransforms.files(Value.listOf(inputs))) {
      Path path = Path.of(file.name());
      identity
          .add((path.startsWith(dir) ? dir.relativize(path) : path).toString())
          .add(file.stamp().orElseThrow().content())
          .add(file.detail().orElse(""));
    }
    return identity.build().toString();
  }
}
