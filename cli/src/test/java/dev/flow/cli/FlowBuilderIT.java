package dev.flow.cli;

import static dev.flow.cli.Project.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.run.Dispatch;
import dev.flow.run.Flow;
import dev.flow.run.Run;
import dev.flow.run.Submission;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests that the Java API uses the folder and variables that it is given, not those of the JVM. */
class FlowBuilderIT {
  @RegisterExtension final Project project = new Project();

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void tasksInheritTheBuildersVariablesAndIsolation(boolean detached) throws InterruptedException {
    project.workflow(
        """
        @Job String job() {
          return System.getenv("COLOUR") + " " + System.getenv("FLOW_WORKERS") + " " + System.getenv("LC_ALL") + " " + System.getenv("XDG_CACHE_HOME");
        }
        """);
    project.environment.put("COLOUR", "red");
    project.environment.put("FLOW_WORKERS", "1");
    assertThat(System.getenv("LC_ALL")).as("a variable of this JVM alone").isNotNull();

    Dispatch dispatch = open().prepare(Submission.of(project.program()));
    if (detached) {
      dispatch.detach();
    } else {
      dispatch.runHere();
    }

    assertThat(resultOf(dispatch.run())).isEqualTo("\"red null null %s\"", project.path(".cache"));
  }

  @Test
  void aRelativePathInAnAnswerIsResolvedInTheBuildersFolder() throws InterruptedException {
    project.write("notes.txt", "found");
    project.workflow(
        "@Job String job(Context ctx) throws Exception { return Files.readString(ctx.ask(Question.of(Path.class, \"Which?\")).get()); }");
    Run run = open().submit(Submission.of(project.program()));
    eventually().until(() -> !run.questions().isEmpty());

    run.answer(run.questions().get(0).id(), "notes.txt");

    assertThat(resultOf(run)).isEqualTo("\"found\"");
  }

  private Flow open() {
    return Flow.builder().isolatedIn(project.dir()).environment(project.environment).open();
  }

  private static String resultOf(Run run) throws InterruptedException {
    run.await();
    return JavaApiRunner.result(run, "job");
  }
}
