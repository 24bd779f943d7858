package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests of child calls that every executor must pass. */
abstract class ChildCallsContract {
  /** A recursive workflow, whose calls of {@code down} and {@code leaf} record that they start. */
  static final String RECURSIVE_WORKFLOW =
      """
      @Job int main(int depth, Context ctx) { return ctx.call(WTasks.down(depth)); }
      @OnDemand int down(int n, Context ctx) {
        System.out.println("at " + n);
        Probe.ran("down" + n);
        return n == 0 ? 0 : ctx.call(WTasks.leaf(n)) + ctx.call(WTasks.down(n - 1));
      }
      @OnDemand int leaf(int n) { Probe.ran("leaf" + n); return n; }
      """;

  @RegisterExtension final Project project = new Project();

  /** Returns the process of the detached dispatcher, which a test may kill. */
  ProcessHandle dispatcherProcess() {
    return project.processes("DispatcherMain").get(0);
  }

  /** Whether the run holds no worker and no allocation. */
  boolean holdsNoWorkerOrJob() {
    return project.processes("WorkerMain").isEmpty();
  }

  CommandResult awaitRunEnd() {
    return project.flow("status", "last", "--wait");
  }

  @Test
  void aKilledDispatcherLosesNoFinishedChild() {
    project.workflow(RECURSIVE_WORKFLOW);
    project.write("hold-down1", "");
    project.flow("submit", "--depth=3", "--detach", "--set=dispatch.mode=process").expect(0);
    project.awaitExecuted("down1");
    dispatcherProcess().destroyForcibly();
    project.awaitState("STALLED");
    project.delete("hold-down1");

    assertThat(project.flow("retry", "last", "--wait").expect(0).out()).contains("main = 6");
    assertThat(project.takeExecuted())
        .filteredOn(call -> call.startsWith("leaf"))
        .containsExactly("leaf3", "leaf2", "leaf1");
  }

  @Test
  void aFailureReachesTheCallerAndACancelReachesTheDescendants() {
    project.workflow(
        """
        @Job String caught(Context ctx) {
          try { ctx.call(WTasks.relay("broken")); return "nothing"; }
          catch (CallException e) { return e.cause().get() + " " + e.type().get() + " " + e.is(RuntimeException.class); }
        }
        @Job String raced(Context ctx) {
          Call<String> slow = ctx.submit(WTasks.relay("slow"));
          return ctx.selectAndCancel(List.of(slow, ctx.submit(WTasks.after("slow")))).get();
        }
        @OnDemand String relay(String name, Context ctx) { return ctx.call(WTasks.work(name)); }
        @OnDemand String work(String name) { Probe.ran(name); return name; }
        @OnDemand String after(String other, Context ctx) throws Exception {
          if (!Files.readAllLines(Path.of("executed")).contains(other)) { ctx.suspend(java.time.Duration.ofMillis(200)); }
          return "fast";
        }
        """);
    project.write("executed", "");
    project.write("break-broken", "");
    project.write("hold-slow", "");

    assertThat(project.submitAndWait("local.workers=2", "local.cpus=2").expect(0).out())
        .contains("caught = EXCEPTION java.lang.IllegalStateException true", "raced = fast");
    assertThat(project.flow("status", "last").out())
        .contains("work has 1 failure that its callers have dealt with");
    CommandResult status = project.flow("status", "last", "--json");
    assertThat(status.task("work").get("cancelled").asInt()).isOne();
    assertThat(status.task("relay").get("cancelled").asInt()).isOne();
    Project.eventually().until(this::holdsNoWorkerOrJob);
  }

  @Test
  void aRunWithOnlyAPendingCallHoldsNoWorkerAndCanBeCompletedAfterAReboot() {
    project.workflow(
        """
        record Verdict(boolean sound, int score) {}
        @Job int main(Context ctx) { return ctx.call(WTasks.review()).score() + 1; }
        @OnDemand Pending<Verdict> review(Context ctx) {
          Pending<Verdict> verdict = ctx.pending();
          Probe.append("tokens", verdict.token());
          return verdict;
        }
        """);
    project.flow("submit", "--detach").expect(0);
    Project.eventually()
        .until(
            () -> {
              CommandResult status = project.flow("status", "last", "--json");
              return Stream.of("main", "review")
                  .allMatch(task -> status.task(task).get("state").asText().equals("SUSPENDED"));
            });
    Project.eventually().until(this::holdsNoWorkerOrJob);
    project.processes().forEach(ProcessHandle::destroyForcibly);
    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("RUNNING");
    String token = project.lines("tokens").get(0);

    assertThat(
            project
                .flow("complete", token, "--value", "{\"sound\": true, \"score\": \"high\"}")
                .expect(2)
                .err())
        .contains("does not fit", "score", "try again");
    // As on another host, which has a manifest of its own.
    project
        .flow(
            "complete",
            token,
            "--value",
            "{\"sound\": true, \"score\": 41}",
            "--store-path=elsewhere.db")
        .expect(0);
    assertThat(project.flow("complete", token, "--error", "too late").expect(2).err())
        .contains("has a value already");

    assertThat(awaitRunEnd().expect(0).out()).contains("main = 42");
    assertThat(project.lines("tokens")).hasSize(1);
  }

  @Test
  void aTaskThatOnlyPollsFreesItsResourcesForItsChild() {
    project.workflow(
        """
        @Job int main(Context ctx) throws Exception {
          Call<Integer> call = ctx.submit(WTasks.whole());
          while (!call.poll(java.time.Duration.ZERO)) { Thread.sleep(100); }
          return call.get();
        }
        @OnDemand @Job(cpus = 8) int whole() { return 1; }
        """);

    assertThat(
            project
                .submitAndWait("local.workers=1", "local.cpus=8", "executor.hold=1s")
                .expect(0)
                .out())
        .contains("main = 1");
  }
}
