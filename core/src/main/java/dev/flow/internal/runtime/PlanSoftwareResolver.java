package dev.flow.internal.runtime;

import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.engine.selection.RunSelection;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.FileDigests;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.software.TaskEnvironmentProbe;
import dev.flow.internal.software.TaskSoftwareResolver;
import dev.flow.internal.software.conda.CondaEnvironments;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Completes a plan with its tasks' software, and says what changed software will cost. */
public final class PlanSoftwareResolver {
  private PlanSoftwareResolver() {}

  /**
   * Prepares a plan.
   *
   * @param folder the run's folder, which need not exist
   * @param libraries by the name under which the workflow declares each task
   * @param isDryRun whether to build and store nothing
   */
  public static Plan of(
      Plan plan,
      RunFolder folder,
      Map<String, List<SoftwareItem>> libraries,
      boolean isDryRun,
      HostEnvironment host) {
    Path manifestFile = host.manifestPath(plan.settings());
    // A locked manifest is for the dispatcher to wait for, when the run can be cancelled.
    ManifestLockWait noWait = new ManifestLockWait(manifestFile, Duration.ZERO, warning -> {});
    try (ManifestCache manifest =
        new ManifestCache(
            () -> Manifest.openIfPresent(manifestFile), folder, noWait, warning -> {})) {
      TaskSoftwareResolver planner =
          new TaskSoftwareResolver(
              plan,
              new DiskFileStamper(host.stampRules(plan, folder), manifest),
              new FileDigests(manifest),
              new CondaEnvironments(plan.settings(), host.environment(), host.progress()));
      RunSelection selection = new RunSelection(plan, new GraphLabels(plan.graph()));
      Map<String, TaskSoftware> software = new LinkedHashMap<>();
      for (Task task : plan.graph().tasks()) {
        if (selection.offReasonOf(task).isEmpty()) {
          software.put(
              task.name(),
              planner.plan(
                  task,
                  libraries.getOrDefault(TaskVariantFactory.declaredName(task.name()), List.of()),
                  !isDryRun && !plan.policy().held().contains(task.name())));
        }
      }
      Plan complete = plan.withSoftware(software);
      TaskEnvironmentProbe probe = new TaskEnvironmentProbe(complete, host.environment());
      ChangedSoftwareNotice.print(complete, manifest, probe, host);
      if (!isDryRun) {
        manifest.flush();
      }
      return probe.planWithAnswers();
    }
  }

  /** The libraries of a plan, for a retry that keeps its code. */
  public static Map<String, List<SoftwareItem>> librariesOf(Plan plan) {
    Map<String, List<SoftwareItem>> libraries = new HashMap<>();
    plan.software()
        .forEach(
            (task, software) ->
                libraries.put(
                    TaskVariantFactory.declaredName(task),
                    software.items().stream().filter(SoftwareItem::isOnClassPath).toList()));
    return libraries;
  }
}
