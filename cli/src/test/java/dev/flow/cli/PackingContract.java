package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests of packing and pools, where one worker runs many calls, that every executor must pass. */
abstract class PackingContract {
  static final String NUMBERS =
      """
      @Job(executor = "local") List<Integer> numbers(int n) { return java.util.stream.IntStream.range(0, n).boxed().toList(); }
      static long pid() { return ProcessHandle.current().pid(); }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void aCallThatKillsItsWorkerCostsOnlyItselfAndEveryOtherRunsOnce() {
    project.workflow(
        NUMBERS
            + """
            @Array(minSuccess = 0.9) int each(@Result("numbers") int n) {
              Probe.ran(n);
              System.out.print("<" + n + ">");
              if (n == 1500) { Runtime.getRuntime().halt(9); }
              if (n == 2000) { System.exit(3); }
              if (n == 2500) { throw new IllegalStateException("broken"); }
              return n;
            }
            @Job int count(@Result("each") List<Integer> all) { return all.size(); }
            """);

    CommandResult run = submit("--n", "3000", "--json");

    assertThat(run.task("each").get("errors").findValuesAsText("index"))
        .containsExactly("1500", "2000", "2500");
    assertThat(run.task("each").get("errors").findValuesAsText("cause"))
        .containsExactly("EXIT", "EXIT", "EXCEPTION");
    assertThat(project.takeExecuted()).hasSize(3000).doesNotHaveDuplicates();
    assertThat(project.flow("result", "last", "count").out()).isEqualTo("2997\n");
    assertThat(project.flow("logs", "last", "each:1499").out()).isEqualTo("<1499>");
    assertThat(project.runFolderIn("runs/w").resolve("results").toFile().list())
        .hasSizeLessThan(100);
  }

  @Test
  void aCallDoesNotWaitBehindASlowCallOfTheSameBatch() {
    project.workflow(
        NUMBERS
            + """
            @Array void each(@Result("numbers") int n) throws Exception {
              if (n == 2501) { Probe.append("next", ""); }
              while (n == 2500 && !Files.exists(Path.of("next"))) { Thread.sleep(5); }
              Probe.ran(n);
            }
            """);

    submit("--n", "3000");

    assertThat(project.takeExecuted()).hasSize(3000).doesNotHaveDuplicates();
  }

  @Test
  void noCallSeesWhatAnotherDidToASharedArgument() {
    project.workflow(
        NUMBERS
            + """
            @Job List<String> names() { return List.of("a"); }
            @Job int[] weights() { return new int[] {1}; }
            @Array(parallel = 1) String each(@Result("numbers") int n, @Result("names") List<String> names,
                @Result("weights") int[] changed, @Result("weights") int[] read) {
              names.add("b");
              return names + " " + ++changed[0] + " " + read[0];
            }
            """);

    submit("--n", "3");

    assertThat(project.flow("result", "last", "each").json())
        .hasSize(3)
        .allMatch(text -> text.asText().equals("[a, b] 2 1"));
  }

  @Test
  void tasksOfAPoolShareItsWorkersAndWhatTheyHaveLoaded() {
    project.workflow(
        NUMBERS
            + """
            static long model(Context ctx) throws java.io.IOException {
              return ctx.once("model", () -> {
                Probe.append("loads", pid());
                if (Files.deleteIfExists(Path.of("flaky"))) { throw new java.io.IOException(); }
                return pid();
              });
            }
            @Job(pool = "warm") @Retry(backoff = "0s") long first(Context ctx) throws Exception { return model(ctx); }
            @Job(after = "first") long outside() { return pid(); }
            @Array @Job(pool = "warm", mem = "200M", after = "outside") long then(@Result("numbers") int n, Context ctx) throws Exception {
              return model(ctx) + ctx.cpus() - 2;
            }
            """);
    project.write("flaky", "");

    submit("--n", "20", "--set", "pools.warm.cpus=2", "--set", "local.cpus=4");

    JsonNode worker = project.flow("result", "last", "first").json();
    assertThat(project.flow("result", "last", "then").json()).hasSize(20).containsOnly(worker);
    assertThat(project.flow("result", "last", "outside").json()).isNotEqualTo(worker);
    assertThat(project.lines("loads")).containsExactly(worker.asText(), worker.asText());
    Project.eventually().until(() -> project.processes().isEmpty());
  }

  @Test
  void aPoolHasAtMostItsReplicasWhichEndWhenIdleAndComeBackWhenNeeded() {
    project.workflow(
        NUMBERS
            + """
            @Array @Job(pool = "warm") long each(@Result("numbers") int n) { Probe.ran(n); return pid(); }
            @Job(executor = "local") Set<Long> between(@Result("each") List<Long> pids) throws Exception {
              while (pids.stream().anyMatch(pid -> ProcessHandle.of(pid).isPresent())) { Thread.sleep(5); }
              return Set.copyOf(pids);
            }
            @Job(pool = "warm") boolean isNew(@Result("between") Set<Long> old) { return !old.contains(pid()); }
            """);
    List.of("hold-0", "hold-1").forEach(hold -> project.write(hold, ""));
    Project.StartedCommand run =
        project.startFlow(
            "submit",
            "--wait",
            "--n",
            "6",
            "--workers",
            "4",
            "--set",
            "pools.warm.replicas=2",
            "--set",
            "pools.warm.idle=2s");

    project.awaitExecuted("0", "1");
    List.of("hold-0", "hold-1").forEach(project::delete);

    assertThat(run.finish().expect(0).out()).contains("isNew = true");
    assertThat(project.flow("result", "last", "between").json()).hasSize(2);
  }

  @Test
  void theParallelLimitAppliesInsideAPool() {
    project.workflow(
        NUMBERS
            + """
            @Array(parallel = 1, batch = 1) @Job(pool = "warm") void each(@Result("numbers") int n) throws Exception {
              Files.createFile(Path.of("inside"));
              Thread.sleep(300);
              Files.delete(Path.of("inside"));
            }
            """);
    assertThat(
            submit("--n", "8", "--set", "pools.warm.replicas=2", "--json")
                .task("each")
                .get("succeeded")
                .asInt())
        .isEqualTo(8);
  }

  CommandResult submit(String... flags) {
    return project
        .flow(
            Stream.concat(Stream.of("submit", "--wait", "--workers", "2"), Stream.of(flags))
                .toArray(String[]::new))
        .expect(0);
  }

  @Test
  void inAPackedArrayEachCallHasItsOwnTimeAndItsOwnRetries() {
    project.workflow(
        NUMBERS
            + """
            @Array(minSuccess = 0.9) @Job(time = "3s") @Retry(limit = 1, backoff = "0s") int each(@Result("numbers") int n, Context ctx) throws Exception {
              Probe.ran(n);
              if (n == 100 && ctx.attempt() == 1) { Thread.sleep(600_000); }
              if (n == 300 || (n == 200 && ctx.attempt() == 1)) { throw new IllegalStateException(); }
              return n;
            }
            """);

    JsonNode each = submit("--n", "400", "--json").task("each");

    assertThat(each.get("succeeded").asInt()).isEqualTo(399);
    assertThat(each.at("/errors/0").toString()).startsWith("{\"index\":300,\"attempts\":2,");
    assertThat(project.takeExecuted())
        .hasSize(403)
        .filteredOn(n -> !n.matches("[123]00"))
        .hasSize(397)
        .doesNotHaveDuplicates();
  }

  @Test
  void aPoolOfOneServesATaskAndTheCallsThatItWaitsFor() {
    project.workflow(
        """
        @Job(pool = "warm") int main(Context ctx) { return ctx.call(WTasks.down(2)); }
        @OnDemand @Job(pool = "warm") int down(int n, Context ctx) {
          int below = n == 0 ? 0 : ctx.call(WTasks.down(n - 1));
          Probe.ran(n);
          return below + n;
        }
        """);

    assertThat(submit("--set", "pools.warm.replicas=1", "--set", "executor.hold=1s").out())
        .contains("main = 3");
    assertThat(project.takeExecuted()).containsExactly("0", "1", "2");
  }
}
