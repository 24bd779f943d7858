package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.RunState;
import dev.flow.run.Dispatch;
import dev.flow.run.Failure;
import dev.flow.run.Flow;
import dev.flow.run.FlowBuilder;
import dev.flow.run.Resubmission;
import dev.flow.run.Run;
import dev.flow.run.Submission;
import dev.flow.run.TaskStatus;
import java.io.ByteArrayOutputStream;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.Assertions;

/**
 * Runs a project's workflow through the Java API, with real workers. Tests that make many runs use
 * it to avoid starting a JVM for each command.
 */
final class JavaApiRunner {
  final Map<String, String> settings = new HashMap<>();
  final Map<String, List<String>> flags = new HashMap<>();
  final Set<String> forcedTasks = new HashSet<>();
  boolean verify = true;
  Consumer<String> warnings = Assertions::fail;

  private final Project project;
  private Run run;

  JavaApiRunner(Project project) {
    this.project = project;
    SharedClassDataArchives.useForWorkersOfThisJvm();
  }

  JavaApiRunner flag(String name, String text) {
    flags.put(name, List.of(text));
    return this;
  }

  RunState submit() {
    Submission submission = Submission.of(project.program()).forcing(forcedTasks).verifying(verify);
    for (var flag : flags.entrySet()) {
      submission = submission.with(flag.getKey(), flag.getValue());
    }
    return dispatchToEnd(open().prepare(submission));
  }

  RunState retry(String... tasks) {
    return dispatchToEnd(
        open()
            .prepare(
                Resubmission.of(run)
                    .withCode(project.program())
                    .only(Set.of(tasks))
                    .verifying(verify)));
  }

  String result(String task) {
    return result(run, task);
  }

  static String result(Run run, String task) {
    ByteArrayOutputStream json = new ByteArrayOutputStream();
    run.writeResult(task, json);
    return json.toString(UTF_8);
  }

  TaskStatus task(String name) {
    return run.status().task(name);
  }

  List<TaskStatus> tasks() {
    return run.status().tasks();
  }

  Failure failure(String task) {
    return run.failures(task, 1).get(0);
  }

  private RunState dispatchToEnd(Dispatch dispatch) {
    run = dispatch.run();
    dispatch.runHere();
    return run.status().state();
  }

  private Flow open() {

    FlowBuilder flow =
        Flow.builder()
            .workingDir(project.dir())
            .environment(project.environment)
            .warnings(warnings);
    settings.forEach(flow::set);
    return flow.open();
  }
}
