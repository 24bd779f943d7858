package dev.flow.samples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.Array;
import dev.flow.Each;
import dev.flow.FlowException;
import dev.flow.Job;
import dev.flow.Result;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.run.Flow;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import dev.flow.run.Submission;
import dev.flow.run.TaskStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A workflow driven from Java, as a user's own tests and programs would. */
class JavaApiTest {
  @TempDir Path folder;

  static class Gated {
    record Item(String name, Path gate) {}

    @Array
    String pass(@Each Item item, Optional<Double> weight) throws Exception {
      while (Files.readString(item.gate()).equals("wait")) {
        Thread.sleep(20);
      }
      return item.name() + weight.orElse(0.0);
    }

    @Job
    Set<String> all(@Result("pass") List<String> names) {
      return Set.copyOf(names);
    }
  }

  @Test
  void aRunGivesTypedResultsAndKeepsToItsFolder() throws IOException {
    Files.writeString(folder.resolve("gate"), "");
    Run run =
        Flow.isolated(folder)
            .run(submission().with(JavaApiTest_GatedFlow.Flags.WEIGHT, Double.NaN));
    assertThat(run.result(JavaApiTest_GatedFlow.Results.PASS)).containsExactly("a,bNaN");
    assertThat(run.result(JavaApiTest_GatedFlow.Results.ALL)).isEqualTo(Set.of("a,bNaN"));
    assertThat(folder.resolve(".cache/flow/manifest.db")).exists();
  }

  @Test
  void aFailedRunSaysWhyAndAnotherFlowCanFindAndRetryIt() throws Exception {
    Run failed = Flow.isolated(folder).run(submission());
    assertThatThrownBy(() -> failed.result(JavaApiTest_GatedFlow.Results.ALL))
        .isInstanceOf(FlowException.class)
        .hasMessageContainingAll(
            "it is SKIPPED", "The first failure was in pass", "NoSuchFileException");

    Files.writeString(folder.resolve("gate"), "");
    Flow other = Flow.isolated(folder);
    assertThat(other.runs()).extracting(RunStatus::run).containsExactly(failed.id());
    Run again = other.retry(other.find(failed.id()), "pass");
    assertThat(again.await().state()).isEqualTo(RunState.SUCCEEDED);
    assertThat(again.result(JavaApiTest_GatedFlow.Results.ALL)).containsExactly("a,b0.0");
  }

  @Test
  void aSubmittedRunCanBeAwaitedForAWhileAndHaveOneTaskCancelled() throws Exception {
    Files.writeString(folder.resolve("gate"), "wait");
    Run run = Flow.isolated(folder).submit(submission());
    try {
      assertThat(run.await(Duration.ofMillis(100)).state()).isEqualTo(RunState.RUNNING);
      run.cancel("pass");
      assertThat(run.await().tasks())
          .extracting(TaskStatus::state)
          .containsExactly(State.CANCELLED, State.SKIPPED);
    } finally {
      run.cancel();
    }
  }

  private static Submission submission() {
    return Submission.of(new JavaApiTest_GatedFlow())
        .with(JavaApiTest_GatedFlow.Flags.ITEM, List.of(new Gated.Item("a,b", Path.of("gate"))));
  }
}
