package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests how {@code inWorkDir} on a workflow and on a job reaches a task's options. */
class InWorkDirTest {
  private static final String OPTION = "in_work_dir";

  @ParameterizedTest
  @CsvSource({
    "'',               '',                ",
    "inWorkDir = true, '',                true",
    "'',               inWorkDir = true,  true",
    "inWorkDir = true, inWorkDir = false, false"
  })
  void aJobOverridesItsWorkflow(String workflow, String job, String expected) {
    assertThat(taskWith(workflow, job).options().get(OPTION)).isEqualTo(expected);
  }

  @Test
  void theCodeFingerprintDoesNotChange() {
    assertThat(taskWith("inWorkDir = true", "inWorkDir = false").caching().code())
        .isEqualTo(taskWith("", "").caching().code());
  }

  @Test
  void anIncludedTaskFollowsTheWorkflowThatDeclaresIt() {
    Graph graph =
        Javac.define(
                """
                @Workflow(inWorkDir = true)
                @Include(value = Off.class, prefix = "off") @Include(value = On.class, prefix = "on")
                class W { @Array void own(@Each int n, Context ctx) {} }
                """,
                "class Off { @Job void t(Context ctx) {} }",
                "@Workflow(inWorkDir = true) class On { @Job void t(Context ctx) {} }")
            .graph();
    assertThat(graph.tasks())
        .filteredOn(task -> task.options().containsKey(OPTION))
        .extracting(Task::name)
        .containsExactlyInAnyOrder("own", "on.t");
  }

  private static Task taskWith(String workflow, String job) {
    return Javac.define(
            "@Workflow(%s) class W { @Job(%s) void t(Context ctx) {} }".formatted(workflow, job))
        .graph()
        .task("t");
  }
}
