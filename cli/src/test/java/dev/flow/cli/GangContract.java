package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests of gangs that every executor which supports them must pass. */
abstract class GangContract {
  @RegisterExtension final Project project = new Project();

  /**
   * Returns the expected {@code LOCAL_RANK/LOCAL_WORLD_SIZE}, {@code GROUP_RANK} and node of ranks
   * 0 to 5, in a gang of three nodes with two ranks each.
   */
  abstract List<String> expectedRankPlacements();

  @Test
  void everyRankKnowsItsPlaceAndCanReachRankZeroWhoseValueIsTheResult() {
    project.workflow(
        """
        @Gang(nodes = "3", perNode = 2) @Job(mem = "200M") int sum(Context ctx) throws Exception {
          Probe.append("ranks", ctx.shellOutput("echo $RANK/$WORLD_SIZE $LOCAL_RANK/$LOCAL_WORLD_SIZE $GROUP_RANK ${SLURMD_NODENAME-here}"));
          var master = new java.net.InetSocketAddress(ctx.shellOutput("echo $MASTER_ADDR"), Integer.parseInt(ctx.shellOutput("echo $MASTER_PORT")));
          if (ctx.rank() > 0) {
            while (!Files.exists(ctx.workDir().resolve("listening"))) { Thread.sleep(20); }
            try (var socket = new java.net.Socket(master.getAddress(), master.getPort())) { socket.getOutputStream().write(ctx.rank()); }
            return -1;
          }
          int sum = 0;
          try (var server = new java.net.ServerSocket(master.getPort(), 10, master.getAddress())) {
            Files.createFile(ctx.workDir().resolve("listening"));
            for (int others = 1; others < ctx.size(); others++) { try (var peer = server.accept()) { sum += peer.getInputStream().read(); } }
          }
          return sum;
        }
        """);
    assertThat(project.submitAndWait().expect(0).out()).contains("sum = 15");
    assertThat(project.lines("ranks"))
        .containsExactlyInAnyOrderElementsOf(
            IntStream.range(0, 6)
                .mapToObj(rank -> rank + "/6 " + expectedRankPlacements().get(rank))
                .toList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "throw new IllegalStateException(\"broken\");|EXCEPTION|rank 1: java.lang.IllegalStateException: broken",
        "Thread.sleep(600_000);|HEARTBEAT|rank 1: sent no heartbeat for 3s",
        "ctx.shell(\"kill -STOP {}\", ProcessHandle.current().pid());|HEARTBEAT|rank 1: sent no heartbeat for 6s",
        "ctx.shell(\"kill -9 {}\", ProcessHandle.current().pid());|EXIT|rank 1: its worker was killed by signal 9"
      })
  @Slow
  void whenOneRankFailsAllEndAndStartAgainUpToRestarts(String fault, String cause, String message) {
    project.workflow(
        """
        @Gang(nodes = "2", restarts = 1) @Job(heartbeat = "3s") void train(Context ctx) throws Exception {
          Probe.ran(ctx.attempt() + ":" + ctx.rank());
          while (ctx.rank() == 0 || !Files.readAllLines(Path.of("executed")).contains(ctx.attempt() + ":0")) { ctx.heartbeat(); Thread.sleep(20); }
          if (ctx.rank() == 1) { %s }
        }
        """
            .formatted(fault));
    ExecutorContract.assertFailure(
        project.flow("submit", "--wait", "--json").expect(1), "train", cause, 2, message);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("1:0", "1:1", "2:0", "2:1");
    Project.eventually().until(() -> project.processes().isEmpty());
  }

  @Test
  void aRestartCanSucceedAndACancelEndsEveryRank() {
    project.workflow(
        "@Job @Gang(nodes = \"2\", restarts = 1) int train(Context ctx) { Probe.ran(ctx.attempt() + \":\" + ctx.rank()); return ctx.attempt(); }");
    project.write("break-1:1", "");
    project.write("hold-2:1", "");
    project.flow("submit", "--detach").expect(0);
    project.awaitExecuted("2:0", "2:1");
    project.flow("cancel", "last").expect(0);
    Project.eventually().until(() -> project.processes().isEmpty());

    project.delete("hold-2:1");
    assertThat(project.submitAndWait().expect(0).out()).contains("train = 2");
  }

  @Test
  void metricsAndLogEntriesAreLabelledWithTheirRank() {
    project.workflow(
        "@Job @Gang(nodes = \"2\") void train(Context ctx) { ctx.metric(\"seen\", 10 + ctx.rank()); ctx.log(LogLevel.INFO, \"here\"); }");
    project.submitAndWait().expect(0);

    assertThat(project.flow("status", "last").out()).contains("seen 10", "seen (rank 1) 11");
    assertThat(project.flow("logs", "last", "train", "--where", "rank=1").out())
        .contains("INFO here rank=1")
        .hasLineCount(1);
  }

  @Test
  void aCancelBetweenAFailureAndTheRestartLeavesNothingAndARetryGoesOn() {
    project.workflow(
        """
        static { if (Files.exists(Path.of("failed"))) { Probe.ran("starting"); } }
        @Job @Gang(nodes = "2", restarts = 1) int train(Context ctx) throws Exception {
          Probe.ran("rank" + ctx.rank());
          while (!Files.readAllLines(Path.of("executed")).contains("rank0")) { Thread.sleep(20); }
          if (ctx.attempt() == 1 && ctx.rank() == 1) { Files.createFile(Path.of("failed")); throw new IllegalStateException(); }
          return ctx.size();
        }
        """);
    project.write("hold-starting", "");
    project.flow("submit", "--detach").expect(0);
    project.awaitExecuted("starting");

    project.flow("cancel", "last").expect(0);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.takeExecuted()).containsOnlyOnce("rank0", "rank1");
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("CANCELLED");
    project.delete("hold-starting");
    assertThat(project.flow("retry", "last", "--wait").expect(0).out()).contains("train = 2");
  }
}
