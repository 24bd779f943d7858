package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.dispatch.Alerts;
import dev.flow.internal.dispatch.Site;
import dev.flow.internal.settings.Layers;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.Tracking;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.Snapshot;
import dev.flow.internal.text.Spelling;
import dev.flow.internal.value.FlagInput;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Checks what a user asks for and turns it into a plan, before anything is written. */
final class Plans {
  private Plans() {}

  /** The plan has no jars yet; see {@link #withJars}. */
  static Plan of(Submission submission, Settings settings, Path workingDir, Site site) {
    Definition definition = submission.program().definition();
    Graph graph = definition.graph();
    Plan.Policy wish = submission.policy();
    wish.forced().forEach(task -> requireTask(graph, task));
    if (graph.tasks().stream().allMatch(Task::isOnDemand)) {
      throw new FlowException(
          "%s has only on-demand tasks, so nothing would run. Add a @Job that calls one, or use flow call."
              .formatted(graph.name()));
    }
    return new Plan(
        Instant.now().truncatedTo(ChronoUnit.MILLIS),
        graph,
        codeOf(submission.program(), List.of()),
        FlagArguments.read(
            definition, submission.inputs(workingDir), workingDir, "See --help.", site.warnings()),
        settings,
        workingDir,
        // A caller that was cached would never ask for the task.
        new Plan.Policy(
            wish.failFast(),
            List.copyOf(graph.withCallers(Set.copyOf(wish.forced()))),
            wish.verify(),
            wish.held()));
  }

  /** The plan keeps the earlier jars; see {@link #withJars}. */
  static Plan forRetry(
      Plan earlier, RunFolder folder, Resubmission request, Layers layers, Site site) {
    Graph graph =
        request.program().map(program -> program.definition().graph()).orElse(earlier.graph());
    Settings settings = earlier.settings().with(layers.changes().texts());
    Layers.check(
        layers.chosen().values(),
        settings,
        request.program().map(program -> program.workflow().graph()).orElse(graph));
    Map<String, FlagInput> given = new HashMap<>();
    earlier.flags().forEach((name, argument) -> given.put(name, argument.given()));
    String advice =
        "A retry keeps the run's flags. Submit again, which reuses cached results, or retry with --same-code.";
    Optional<Program> reader =
        request
            .program()
            .or(
                () ->
                    earlier.flags().values().stream().anyMatch(Plan.Argument::isSheet)
                        ? Optional.of(Program.keptBy(earlier.code(), folder))
                        : Optional.empty());
    return new Plan(
        earlier.created(),
        graph,
        request
            .program()
            .map(program -> codeOf(program, earlier.code().jars()))
            .orElse(earlier.code()),
        reader
            .map(
                program ->
                    FlagArguments.read(
                        program.definition(), given, earlier.workingDir(), advice, site.warnings()))
            .orElse(earlier.flags()),
        settings,
        earlier.workingDir(),
        new Plan.Policy(
            earlier.policy().failFast(),
            earlier.policy().forced(),
            request.verify(),
            held(graph, request.tasks())));
  }

  /** Copies the code into the run's folder, and returns the plan with those jars. */
  static Plan withSnapshot(Plan plan, Program program, RunFolder folder) {
    List<String> jars = Snapshot.take(program.fullClassPath(), folder);
    Snapshot.addParquet(folder, !plan.settings().clustersOf(plan.graph()).isEmpty());
    return withJars(plan, jars);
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
        plan.policy());
  }

  /** Refuses settings for alerts and tracking that could not work. */
  static void checkWatchers(Plan plan, Site site) {
    Alerts.obstacle(plan.settings(), plan.workingDir(), site)
        .ifPresent(
            why -> {
              throw new FlowException(why);
            });
    if (Tracking.of(plan.settings(), plan.graph().name())
        .filter(tracking -> tracking.entity().isEmpty())
        .isPresent()) {
      site.warnings()
          .accept("calls get no link to Weights & Biases until tracking.wandb.entity is set.");
    }
  }

  static Task requireTask(Graph graph, String name) {
    return graph
        .find(name)
        .orElseThrow(
            () ->
                new FlowException(
                    "%s has no task \"%s\". %s"
                        .formatted(
                            graph.name(),
                            name,
                            Spelling.hint(name, graph.tasks().stream().map(Task::name).toList()))));
  }

  private static Plan.Code codeOf(Program program, List<String> jars) {
    return new Plan.Code(program.workflow().getClass().getName(), jars, program.origin());
  }

  private static List<String> held(Graph graph, Set<String> chosen) {
    if (chosen.isEmpty()) {
      return List.of();
    }
    chosen.forEach(task -> requireTask(graph, task));
    Set<String> callers = graph.withCallers(chosen);
    Set<String> scope = graph.withAncestors(callers);
    scope.addAll(graph.withDescendants(callers));
    graph.calledBy(scope).forEach(callee -> scope.add(callee.name()));
    return graph.tasks().stream().map(Task::name).filter(task -> !scope.contains(task)).toList();
  }
}
