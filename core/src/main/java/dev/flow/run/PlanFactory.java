package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.label.TaskOrCallsName;
import dev.flow.internal.runtime.AlertLauncher;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.WandbSettings;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.code.CodeSnapshot;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.submit.FlagArgumentReader;
import dev.flow.internal.submit.TaskLookup;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Checks a submission and turns it into a plan, before anything is written. */
final class PlanFactory {
  private PlanFactory() {}

  /** Creates the plan of a submission. The plan has no jars yet; see {@link #withJars}. */
  static Plan of(Submission submission, Settings settings, Path workingDir, HostEnvironment host) {
    Definition definition = submission.program().definition();
    Graph graph = definition.graph();
    Plan.Policy requestedPolicy = submission.policy();
    Map<Boolean, List<String>> forced =
        requestedPolicy.forced().stream()
            .collect(
                Collectors.partitioningBy(text -> TaskOrCallsName.parse(text).call().isPresent()));
    Set<String> forcedTasks = Set.copyOf(forced.getOrDefault(false, List.of()));
    forcedTasks.forEach(task -> TaskLookup.require(graph, task));
    if (graph.tasks().stream().allMatch(Task::isOnDemand)) {
      throw new FlowException(
          "%s has only on-demand tasks, so nothing would run. Add a @Job that calls one, or use flow call."
              .formatted(graph.name()));
    }
    return new Plan(
        Instant.now().truncatedTo(ChronoUnit.MILLIS),
        graph,
        submission.program().code(),
        FlagArgumentReader.read(
            definition, submission.inputs(workingDir), workingDir, "See --help.", host.warnings()),
        settings,
        workingDir,
        // Callers of a forced task are forced too, since a cached caller would never call it.
        new Plan.Policy(
            requestedPolicy.failFast(),
            List.copyOf(new GraphTraversal(graph).withCallers(forcedTasks)),
            requestedPolicy.verify(),
            requestedPolicy.held(),
            forced.getOrDefault(true, List.of()),
            List.of()));
  }

  /**
   * Copies a class path into the run's folder, and returns the plan with those jars ahead of its
   * existing ones.
   */
  static Plan withSnapshot(Plan plan, List<Path> classPath, RunFolder folder) {
    List<String> jars = CodeSnapshot.create(classPath, folder);
    CodeSnapshot.addParquet(folder, !plan.settings().clustersOf(plan.graph()).isEmpty());
    return withJars(
        plan, Stream.concat(jars.stream(), plan.code().jars().stream()).distinct().toList());
  }

  static Plan withJars(Plan plan, List<String> jars) {
    Plan.Code code = new Plan.Code(plan.code().definition(), jars, plan.code().origin());
    return new Plan(
        plan.created(),
        plan.graph(),
        code,
        plan.flags(),
        plan.settings(),
        plan.workingDir(),
        plan.policy(),
        plan.software());
  }

  /**
   * Throws if the alert settings cannot work, and warns if the tracking settings are incomplete.
   */
  static void checkAlertsAndTracking(Plan plan, HostEnvironment host) {
    AlertLauncher.unavailableReason(plan.settings(), plan.workingDir(), host)
        .ifPresent(
            why -> {
              throw new FlowException(why);
            });
    if (WandbSettings.of(plan.settings(), plan.graph().name())
        .filter(tracking -> tracking.entity().isEmpty())
        .isPresent()) {
      host.warnings()
          .accept("calls get no link to Weights & Biases until tracking.wandb.entity is set.");
    }
  }
}
