package dev.flow.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Tests packing and pools on the local executor. */
@Slow
class LocalPackingIT extends PackingContract {

  @Test
  void aChainOfTasksStartsOneWorker() {
    project.workflow(
        IntStream.rangeClosed(1, 100)
            .mapToObj(
                n -> "@Job int t%d(@Result(\"t%d\") int n) { return n + 1; }".formatted(n, n - 1))
            .collect(joining("\n", "@Job int t0() { return 0; }", "")));
    assertThat(project.submit("local.workers=2").expect(0).out()).contains("t100 = 100");
    assertThat(project.runFolderIn("runs/w").resolve("logs").toFile().list()).hasSize(1);
  }

  @Test
  void anIdlePoolWorkerIsStoppedWhenNothingElseCouldRun() {
    project.workflow(
        """
        @Job(pool = "warm") int first() { return 1; }
        @Job int second(@Result("first") int n) { return n + 1; }
        """);

    assertThat(
            project.flow("submit", "--workers", "1", "--set", "pools.warm.idle=1d").expect(0).out())
        .contains("second = 2");
  }

  @Test
  void aPoolThatIsLargerThanTheMachineIsRefused() {
    project.workflow("@Job(pool = \"warm\", cpus = 1) void small() {}");

    assertThat(project.flow("submit", "--set", "pools.warm.cpus=999").expect(2).err())
        .contains("pool warm needs cpus = 999", "--set pools.warm.cpus=N");
  }

  @Test
  void anExitFromAnotherThreadCostsOnlyTheCallThatWasRunning() {
    project.workflow(
        NUMBERS
            + """
            @Array(minSuccess = 0.9, parallel = 1) void each(@Result("numbers") int n) throws Exception {
              Probe.ran(n);
              if (n == 300) {
                var exiting = new java.util.concurrent.CountDownLatch(1);
                Runtime.getRuntime().addShutdownHook(new Thread(() -> {
                  try { Thread.sleep(500); exiting.countDown(); Thread.sleep(500); } catch (InterruptedException e) {}
                }));
                new Thread(() -> System.exit(3)).start();
                exiting.await();
              }
            }
            """);

    assertThat(submit("--n", "600", "--json").task("each").get("errors").findValuesAsText("index"))
        .containsExactly("300");
    assertThat(project.takeExecuted()).hasSize(600).doesNotHaveDuplicates();
  }

  @Test
  void aPoolsWorkerIsReplacedWhenItsTimeIsUp() {
    project.workflow(
        NUMBERS
            + "@Array(batch = 1) @Job(pool = \"warm\", time = \"1m\") long each(@Result(\"numbers\") int n) { return pid(); }");

    submit("--n", "3", "--set", "pools.warm.time=1m");

    assertThat(project.flow("result", "last", "each").json()).hasSize(3).doesNotHaveDuplicates();
  }
}
