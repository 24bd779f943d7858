package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.Spelling;
import dev.flow.internal.store.Plan;
import dev.flow.internal.value.FlagValues;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Checks what a user asks for and turns it into a plan, before anything is written. */
final class Plans {
  private Plans() {}

  /** The plan has no jars yet; see {@link #withJars}. */
  static Plan of(Submission submission, Settings settings, Path workingDir) {
    Definition definition = submission.program().definition();
    Graph graph = definition.graph();
    settings.check(settings, graph);
    submission.forced().forEach(task -> requireTask(graph, task));
    List<String> known = definition.flags().stream().map(Flag::name).toList();
    for (String flag : submission.flags().keySet()) {
      if (!known.contains(flag)) {
        throw new FlowException(
            "%s has no flag --%s. %s".formatted(graph.name(), flag, Spelling.hint(flag, known)));
      }
    }
    return new Plan(
        Instant.now().truncatedTo(ChronoUnit.MILLIS),
        graph,
        codeOf(submission.program(), List.of()),
        arguments(definition, submission.flags(), workingDir, "See flow submit --help."),
        settings,
        workingDir,
        new Plan.Policy(
            submission.failFast(),
            List.copyOf(submission.forced()),
            submission.verify(),
            List.of()));
  }

  /** The plan keeps the earlier jars; see {@link #withJars}. */
  static Plan forRetry(Plan earlier, Resubmission request, Settings changes) {
    Graph graph =
        request.program().map(program -> program.definition().graph()).orElse(earlier.graph());
    Settings settings = earlier.settings().with(changes.texts());
    settings.check(changes, graph);
    Map<String, List<String>> typed = new HashMap<>();
    earlier.flags().forEach((name, argument) -> typed.put(name, argument.typed()));
    String advice =
        "A retry keeps the run's flags. Submit again, which reuses cached results, or retry with --same-code.";
    return new Plan(
        earlier.created(),
        graph,
        request
            .program()
            .map(program -> codeOf(program, earlier.code().jars()))
            .orElse(earlier.code()),
        request
            .program()
            .map(program -> arguments(program.definition(), typed, earlier.workingDir(), advice))
            .orElse(earlier.flags()),
        settings,
        earlier.workingDir(),
        new Plan.Policy(
            earlier.policy().failFast(),
            earlier.policy().forced(),
            request.verify(),
            held(graph, request.tasks())));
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
    return new Plan.Code(program.definition().getClass().getName(), jars, program.origin());
  }

  private static List<String> held(Graph graph, Set<String> chosen) {
    if (chosen.isEmpty()) {
      return List.of();
    }
    chosen.forEach(task -> requireTask(graph, task));
    Set<String> scope = graph.withAncestors(chosen);
    scope.addAll(graph.withDescendants(chosen));
    return graph.tasks().stream().map(Task::name).filter(task -> !scope.contains(task)).toList();
  }

  private static Map<String, Plan.Argument> arguments(
      Definition definition, Map<String, List<String>> typed, Path base, String advice) {
    List<String> missing =
        definition.flags().stream()
            .filter(
                flag -> flag.isRequired() && typed.getOrDefault(flag.name(), List.of()).isEmpty())
            .map(flag -> "--" + flag.name())
            .toList();
    if (!missing.isEmpty()) {
      throw new FlowException(
          "%s needs %s. %s"
              .formatted(definition.graph().name(), String.join(", ", missing), advice));
    }
    Map<String, Plan.Argument> arguments = new LinkedHashMap<>();
    for (Flag flag : definition.flags()) {
      List<String> texts = typed.getOrDefault(flag.name(), List.of());
      try {
        arguments.put(
            flag.name(), new Plan.Argument(texts, FlagValues.parse(flag, texts, base).toString()));
      } catch (IllegalArgumentException e) {
        throw new FlowException("--%s: %s. %s".formatted(flag.name(), e.getMessage(), advice), e);
      }
    }
    return arguments;
  }
}
