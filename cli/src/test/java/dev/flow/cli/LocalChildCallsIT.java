package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

/** Tests child calls on the local executor. */
@Slow
class LocalChildCallsIT extends ChildCallsContract {

  @Test
  void fibFinishesWithOneActiveWorkerAndFewProcesses() {
    project.workflow(
        """
        @Job long main(Context ctx) { return ctx.call(WTasks.fib(15)); }
        @OnDemand @Job(cache = false) long fib(int n, Context ctx) {
          ctx.once("pid", () -> { Probe.append("workers", ProcessHandle.current().pid()); return true; });
          if (n < 2) { return n; }
          Call<Long> left = ctx.submit(WTasks.fib(n - 1));
          return ctx.call(WTasks.fib(n - 2)) + left.get();
        }
        """);

    assertThat(project.submit("local.workers=1", "local.waiting=2").expect(0).out())
        .contains("main = 610", "1973/1973 done");
    assertThat(project.lines("workers")).hasSizeBetween(1, 3);
  }

  @Test
  void aRunawayRecursionStopsAtTheLimit() {
    project.workflow(
        """
        @Job int main(Context ctx) { return ctx.call(WTasks.split(1)); }
        @OnDemand int split(long n, Context ctx) {
          Call<Integer> other = ctx.submit(WTasks.split(2 * n));
          return ctx.call(WTasks.split(2 * n + 1)) + other.get();
        }
        """);

    assertThat(project.submit("limits.call_depth=12").expect(1).err())
        .contains(
            "would nest deeper than limits.call_depth (12)", "Look for a recursion without an end");
    assertThat(project.submit("limits.child_calls=50").expect(1).err())
        .contains("limits.child_calls allows (50)");
  }

  @Test
  void theCommandsShowAndHandleChildCalls() {
    project.workflow(
        RECURSIVE_WORKFLOW.replace("WTasks.leaf(n)", "WTasks.leaf(n).group(\"leaves\")"));
    project.write("hold-leaf1", "");
    project.flow("submit", "--depth=2", "--detach").expect(0);
    project.awaitExecuted("leaf1");

    assertThat(project.flow("cancel", "last", "--task=down:1").expect(0).err())
        .contains("down[1] of", "is CANCELLED");
    assertThat(awaitRunEnd().expect(1).out())
        .contains("the call of down was cancelled", "called by main[0]")
        .containsPattern("leaves +leaf +1/2 done");
    assertThat(project.flow("cancel", "last", "--task=main:0").expect(2).err())
        .contains("not a call that another task has made");
    assertThat(project.flow("logs", "last", "down:1").expect(0).out())
        .contains("at 1")
        .doesNotContain("at 2");

    project.delete("hold-leaf1");
    project.takeExecuted();
    assertThat(project.flow("retry", "last", "--task=leaf").expect(0).out()).contains("main = 3");
    assertThat(project.takeExecuted()).contains("leaf1").doesNotContain("leaf2");
    assertThat(project.flow("dag", "--run=last").expect(0).out())
        .contains("down  [on-demand] → int  SUCCEEDED 3/3 done", "calls leaf");
    assertThat(project.flow("dag", "--run=last", "--format=json").json().get("edges").toString())
        .contains("{\"from\":\"down\",\"to\":\"down\",\"parameter\":null,\"wiring\":\"calls\"}");
    assertThat(project.flow("result", "last", "leaf").expect(0).out()).isEqualTo("[2,1]\n");
    assertThat(project.flow("call", "down", "--n=4").expect(0).out()).isEqualTo("10\n");
  }

  @Test
  void aCallerIsCachedUntilTheCodeOfACalleeChanges() {
    project.workflow(RECURSIVE_WORKFLOW);
    project.flow("submit", "--depth=2").expect(0);
    project.takeExecuted();
    assertThat(project.flow("submit", "--depth=2").expect(0).out()).contains("main = 3");
    assertThat(project.takeExecuted()).isEmpty();

    project.edit(
        "W.java", "Probe.ran(\"leaf\" + n); return n;", "Probe.ran(\"leaf\" + n); return 10 * n;");
    assertThat(project.flow("submit", "--depth=2", "--dry-run").expect(0).out())
        .containsPattern("leaf +may run: depends on main");
    assertThat(project.flow("submit", "--depth=2").expect(0).out()).contains("main = 30");

    project.takeExecuted();
    project.edit("W.java", "ctx.call(WTasks.down(depth))", "-ctx.call(WTasks.down(depth))");
    assertThat(project.flow("submit", "--depth=2").expect(0).out()).contains("main = -30");
    assertThat(project.takeExecuted()).isEmpty();
  }

  @Test
  void aCallerThatDependsOnMoreThanItsKeyCoversIsExecutedAgain() {
    project.workflow(
        """
        @Job String file(Context ctx) { return ctx.call(WTasks.read(Path.of("input"))); }
        @Job Call<String> found(Context ctx) { return ctx.submit(WTasks.read(ctx.submit(WTasks.find()))); }
        @Job void placed(Context ctx) { ctx.call(WTasks.place()); }
        @Job boolean hasty(Context ctx) {
          Probe.ran("hasty");
          Call<Void> late = ctx.submit(WTasks.note("late").delay(java.time.Duration.ofHours(1)));
          try { return late.poll(java.time.Duration.ZERO); } finally { late.cancel(); }
        }
        @OnDemand Path find() { return Path.of("input"); }
        @OnDemand void place(@RunDir Path dir) { Probe.ran("place"); }
        @Job void fresh(Context ctx) { ctx.call(WTasks.note("fresh").uncached()); }
        @Job void careless(Context ctx) { ctx.submit(WTasks.note("unwaited").uncached().delay(java.time.Duration.ofMillis(300))); }
        @OnDemand String read(Path file) throws Exception { return Files.readString(file); }
        @OnDemand void note(String what) { Probe.ran(what); }
        """);
    for (String text : List.of("one", "another")) {
      project.write("input", text);
      assertThat(project.submit("defaults.run_dir=" + text).expect(0).out())
          .contains("file = " + text, "found = " + text);
      assertThat(project.takeExecuted())
          .containsExactlyInAnyOrder("fresh", "unwaited", "place", "hasty");
    }
    project.write("break-unwaited", "");
    assertThat(project.submit().expect(1).err())
        .contains("unwaited is broken", "called by careless[0]");
  }

  @Test
  void aResultThatCameFromAnotherCallersArgumentsIsNotCached() {
    project.workflow(
        """
        @Job void first(int n, Context ctx) { ctx.call(WTasks.once("key", n)); }
        @Job int second(Context ctx) {
          while (!Files.exists(Path.of("executed"))) { Thread.onSpinWait(); }
          return ctx.call(WTasks.once("key", 0));
        }
        @OnDemand(memo = true, by = "key") int once(String key, int n) { Probe.ran(n); return n; }
        """);
    assertThat(project.flow("submit", "--n=1", "--workers=2").expect(0).out())
        .contains("second = 1");
    project.delete("executed");
    assertThat(project.flow("submit", "--n=2", "--workers=2").expect(0).out())
        .contains("second = 2");
  }

  @Test
  void callsCanBeChainedSharedReplacedAndRepeated() {
    project.workflow(
        """
        @Job Call<Integer> chained(Context ctx) { return ctx.submit(WTasks.add(ctx.submit(WTasks.add(1, 2)), Call.of(4))); }
        @Array int shared(@Each @Param(defaultValue = "1,2,3") int i, Context ctx) { return ctx.call(WTasks.once("key", i)); }
        @Job List<Integer> replaced(Context ctx) {
          Call<Integer> older = ctx.submit(WTasks.save("file", 1).delay(java.time.Duration.ofHours(1)));
          Call<Integer> newer = ctx.submit(WTasks.save("file", 2));
          return List.of(older.get(), newer.get());
        }
        @Job int repeated(Context ctx) { return ctx.call(WTasks.tick()); }
        @Job boolean polled(Context ctx) {
          Call<Integer> late = ctx.submit(WTasks.add(0, 0).delay(java.time.Duration.ofHours(1)));
          boolean ended = late.poll(java.time.Duration.ofMillis(50));
          late.cancel();
          return ended;
        }
        @OnDemand int add(int a, int b) { return a + b; }
        @OnDemand(memo = true, by = "key") @Job(cache = false) int once(String key, int asker) { Probe.ran(key); return 5; }
        @OnDemand(debounce = true, by = "name") int save(String name, int version) { Probe.ran(name + version); return version; }
        @OnDemand(every = "100ms") int tick(Context ctx) {
          if (ctx.attempt() == 3) { ctx.stopRecurring(); }
          return ctx.attempt();
        }
        """);

    assertThat(project.submit().expect(0).out())
        .contains(
            "chained = 7",
            "shared = [5,5,5]",
            "replaced = [2,2]",
            "repeated = 3",
            "polled = false");
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("key", "file2");
  }

  @Test
  void aRetriedCallerFindsItsChildrenAndPerCallOptionsApplyToOneCall() {
    project.workflow(
        """
        @Job @Retry(limit = 1, backoff = "0s") String main(Context ctx) {
          int tries = ctx.call(WTasks.flaky("patient").retries(1));
          if (ctx.attempt() == 1) { throw new IllegalStateException("once"); }
          return tries + " " + causeOf(ctx.submit(WTasks.flaky("plain"))) + " " + causeOf(ctx.submit(WTasks.hangs().time("1s")))
              + " " + causeOf(ctx.submit(WTasks.flaky("greedy").cpus(9999)));
        }
        static Cause causeOf(Call<?> call) {
          try { call.get(); return null; } catch (CallException e) { return e.cause().get(); }
        }
        @OnDemand @Job(cache = false) int flaky(String name, Context ctx) {
          Probe.ran(name);
          if (ctx.attempt() == 1) { throw new IllegalStateException("first"); }
          return ctx.attempt();
        }
        @OnDemand void hangs() { Probe.ran("hangs"); }
        """);
    project.write("hold-hangs", "");

    assertThat(project.submit("tasks.flaky.backoff=0s").expect(0).out())
        .contains("main = 2 EXCEPTION TIMEOUT REJECTED");
    assertThat(project.takeExecuted()).containsExactly("patient", "patient", "plain", "hangs");
  }

  @Test
  void aSuspendedTaskStartsAgainFromItsTopWithTheSameFolder() {
    project.workflow(
        """
        @Job int main(Context ctx) throws Exception {
          Probe.ran("top");
          if (ctx.workDir().resolve("paused").toFile().createNewFile()) { ctx.suspend(java.time.Duration.ofMillis(100)); }
          ctx.suspendAfter(java.time.Duration.ofMillis(100));
          return ctx.call(WTasks.slow());
        }
        @OnDemand int slow() { Probe.ran("slow"); return 1; }
        """);
    project.write("hold-slow", "");
    project.flow("submit", "--detach").expect(0);
    project.awaitExecuted("slow");
    Project.eventually().until(() -> project.flow("status", "last").out().contains("1 suspended"));
    project.delete("hold-slow");

    assertThat(awaitRunEnd().expect(0).out()).contains("main = 1");
    assertThat(project.takeExecuted()).containsExactly("top", "top", "slow", "top");
  }

  @Test
  void callsThatCouldNeverEndFailWithTheReason() {
    project.workflow(
        """
        @Job int circle(Context ctx) { return ctx.call(WTasks.self()); }
        @Job long restless(Context ctx) { return ctx.call(WTasks.echo(System.nanoTime())); }
        @OnDemand(memo = true) int self(Context ctx) { return ctx.call(WTasks.self()); }
        @OnDemand long echo(long n) { return n; }
        """);

    // With one worker, no child can end before its caller has been suspended.
    assertThat(project.submit("local.waiting=0", "local.workers=1").expect(1).err())
        .contains("it waits for itself", "give its calls the same arguments each time");
  }

  @Test
  void aTaskOfAnIncludedWorkflowCanBeCalled() {
    project.write(
        "Lib.java",
        """
        import dev.flow.*;
        class Lib {
          @OnDemand int twice(int n, Context ctx) { return n + ctx.call(LibTasks.same(n)); }
          @OnDemand int same(int n) { return n; }
        }
        """);
    project.write(
        "W.java",
        "import dev.flow.*; @Include(Lib.class) class W { @Job int main(Context ctx) { return ctx.call(LibTasks.twice(4)); } }");
    assertThat(project.submit().expect(0).out()).contains("main = 8", "lib.same");

    project.edit("Lib.java", "return n; }", "return -n; }");
    assertThat(project.submit().expect(0).out()).contains("main = 0");
  }

  @Test
  void aCallersRetryIsNotBoundByEarlierFailuresCancelsOrPollsOfItsChildren() {
    project.workflow(
        """
        @Job @Retry(limit = 1, backoff = "0s") String deep(Context ctx) { return ctx.call(WTasks.relay("deep")); }
        @Job @Retry(limit = 1, backoff = "0s") String raced(Context ctx) {
          Call<String> slow = ctx.submit(WTasks.flaky("slow").delay(java.time.Duration.ofHours(1)));
          return ctx.selectAndCancel(List.of(slow, ctx.submit(WTasks.flaky("fast")))).get();
        }
        @Job @Retry(limit = 1, backoff = "0s") boolean polled(Context ctx) {
          Call<Boolean> call = ctx.submit(WTasks.yes().delay(java.time.Duration.ofMillis(200)));
          boolean inTime = call.poll(java.time.Duration.ZERO);
          if (call.get() && !inTime) { throw new IllegalStateException("late"); }
          return inTime;
        }
        @OnDemand boolean yes() { return true; }
        @OnDemand String relay(String name, Context ctx) { return ctx.call(WTasks.flaky(name)); }
        @OnDemand String flaky(String name) throws Exception {
          if (new java.io.File(name).createNewFile()) { throw new IllegalStateException("first"); }
          return name;
        }
        """);

    assertThat(project.submit().expect(0).out())
        .contains("deep = deep", "raced = fast", "polled = true");
  }

  @Test
  void aCancelOfADebouncedCallSparesTheCallerThatItReplaced() {
    project.workflow(
        """
        @Job int main(Context ctx) {
          Call<Integer> older = ctx.submit(WTasks.save().delay(java.time.Duration.ofHours(1)));
          ctx.call(WTasks.fickle());
          return older.get();
        }
        @OnDemand void fickle(Context ctx) { ctx.submit(WTasks.save()).cancel(); }
        @OnDemand(debounce = true) int save() { return 1; }
        """);

    assertThat(project.submit().expect(0).out()).contains("main = 1");
  }

  @Test
  void aMemoCallThatOneCallerRestartsResumesItsOtherCallers() {
    project.workflow(
        """
        @Job int main(Context ctx) {
          Call<Integer> shared = ctx.submit(WTasks.flaky().delay(java.time.Duration.ofMillis(500)));
          ctx.submit(WTasks.retried());
          Probe.ran("main");
          return shared.get();
        }
        @OnDemand @Retry(limit = 9, backoff = "0s") int retried(Context ctx) { return ctx.call(WTasks.flaky()); }
        @OnDemand(memo = true) int flaky() throws Exception {
          if (new java.io.File("failed").createNewFile()) { throw new IllegalStateException("first"); }
          Probe.ran("again");
          return 7;
        }
        """);
    project.write("hold-main", "");
    project.write("hold-again", "");
    project.flow("submit", "--detach", "--workers=2", "--set=local.waiting=0").expect(0);
    project.awaitExecuted("again");
    project.delete("hold-main");
    project.awaitTask("main", task -> task.suspended() == 1);
    project.delete("hold-again");

    assertThat(awaitRunEnd().expect(0).out()).contains("main = 7");
  }

  @Test
  void afterARetryEachOfSeveralEqualCallsHasItsOwnResult() {
    project.workflow(
        """
        @Job List<Long> main(Context ctx) {
          long first = ctx.call(WTasks.relay());
          Probe.ran("main");
          return List.of(first, ctx.call(WTasks.relay()), ctx.call(WTasks.relay()));
        }
        @OnDemand long relay(Context ctx) { return ctx.call(WTasks.next().uncached()); }
        @OnDemand long next() throws Exception { Probe.append("count", ""); return Files.size(Path.of("count")); }
        """);
    project.write("break-main", "");
    project.submit().expect(1);
    project.delete("break-main");

    assertThat(project.flow("retry", "last").expect(0).out()).contains("main = [1,2,3]");
  }

  @Test
  void aTaskThatWaitsTooLongIsSuspendedAndFreesItsMemory() {
    project.workflow(
        """
        @Array @Job(mem = "600M") int main(@Each @Param(defaultValue = "1,2") int n, Context ctx) {
          Probe.ran(n);
          return ctx.call(WTasks.late().delay(java.time.Duration.ofHours(1)));
        }
        @OnDemand int late() { return 1; }
        """);

    project.flow("submit", "--detach", "--set=local.mem=1G", "--set=executor.hold=1s").expect(0);

    Project.eventually()
        .until(
            () ->
                project.flow("status", "last", "--json").task("main").get("suspended").asInt()
                    == 2);
    assertThat(project.takeExecuted()).containsExactly("1", "2");
  }

  @Test
  void aResumedTaskFindsItsCallsEvenIfTheirFilesHaveChanged() {
    project.workflow(
        """
        @Job int main(Context ctx) throws Exception {
          Path first = ctx.call(WTasks.write(ctx.workDir(), 1));
          int length = ctx.call(WTasks.measure(first));
          Files.deleteIfExists(first);
          ctx.call(WTasks.write(ctx.workDir(), 2));
          return length;
        }
        @OnDemand Path write(Path folder, int n) throws Exception { Probe.ran(n); return Files.writeString(folder.resolve("f" + n), "abc"); }
        @OnDemand int measure(Path file) throws Exception { Probe.ran("measure"); return Files.readString(file).length(); }
        """);

    assertThat(project.submit("local.waiting=0").expect(0).out()).contains("main = 3");
    assertThat(project.takeExecuted()).containsExactly("1", "measure", "2");
  }

  @Test
  void aRetrySeesThatAFileOfAChildHasChanged() {
    project.workflow(
        """
        @Job String given(Context ctx) { return ctx.call(WTasks.read(Path.of("input"))); }
        @Job String found(Context ctx) throws Exception { return Files.readString(ctx.call(WTasks.find())); }
        @Job String both(@Result("given") String a, @Result("found") String b) { Probe.ran("both"); return a + " " + b; }
        @OnDemand String read(Path file) throws Exception { return Files.readString(file); }
        @OnDemand Path find() { return Path.of("input"); }
        """);
    project.write("input", "old");
    project.write("break-both", "");
    project.submit().expect(1);
    project.write("input", "newer");
    project.delete("break-both");

    assertThat(project.flow("retry", "last").expect(0).out()).contains("both = newer newer");
  }
}
