package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.State;
import dev.flow.run.Flow;
import dev.flow.run.PendingCall;
import dev.flow.run.Run;
import java.io.IOException;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests tasks that wait for questions, pending calls and child runs. */
@Slow
class ExternalChildrenIT {
  private static final String QUESTIONS =
      """
      enum Level { LOW, HIGH }
      record Plan(String name, int size, Level level) {}
      @Job String main(Context ctx) {
        Plan plan = ctx.ask(Question.of(Plan.class, "Which plan?").titled("Planning").initially(new Plan("a", 1, Level.LOW))).get();
        Probe.ran("planned");
        try { return plan + " " + ctx.ask(Question.approval("Go?")).get(); }
        catch (CallException e) { return plan + " " + e.getMessage(); }
      }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void aQuestionIsListedAnsweredOnceAndCanBeDismissed() {
    project.workflow(QUESTIONS);
    project.write("break-planned", "");
    project.flow("submit", "--detach").expect(0);
    JsonNode question = awaitQuestion("Which plan?");
    String id = question.get("id").asText();
    assertThat(question.get("initial").get("level").asText()).isEqualTo("LOW");
    assertThat(project.flow("status", "last").out())
        .contains("main asks: Planning", "flow answer " + question.get("run").asText() + " " + id);
    assertThat(project.flow("answer", "last").expect(2).err()).contains("no terminal", id);
    assertThat(
            project
                .flow("answer", "last", id, "--value=name=b,size=2,level=middle")
                .expect(2)
                .err())
        .contains("is not one of LOW, HIGH");

    project.flow("answer", "last", id, "--value=name=b,size=2,level=high").expect(0);
    awaitRunEnd().expect(1);
    project.delete("break-planned");
    Project.StartedCommand retry = project.startFlow("retry", "last");
    Project.eventually().until(() -> Project.read(retry.err()).contains("Go?"));
    project.flow("answer", "last", "--dismiss").expect(0);

    assertThat(retry.finish().expect(0).out())
        .contains("Plan[name=b, size=2, level=HIGH] the question was dismissed");
    assertThat(project.flow("answer", "last", "--value=yes").expect(2).err())
        .contains("has no open question");
  }

  @Test
  void aPersonAtATerminalIsAskedFieldByFieldUntilTheAnswerFits() throws IOException {
    project.workflow(QUESTIONS);
    project.flow("submit", "--detach").expect(0);
    awaitQuestion("Which plan?");

    assertThat(answerByTyping("x\nmany\n\nb, \"c\"\n\nhigh\n"))
        .contains("size, ", "[1]", "does not fit", "Answered");
    awaitQuestion("Go?");
    assertThat(answerByTyping("y\n")).contains("yes or no", "Answered");

    assertThat(awaitRunEnd().expect(0).out())
        .contains("Plan[name=b, \\\"c\\\", size=1, level=HIGH] true");
  }

  @Test
  void aPendingCallFailsOnAnErrorAMissedHeartbeatOrATimeout() {
    project.workflow(
        """
        static Pending<Integer> hand(String name, Context ctx) {
          Pending<Integer> result = ctx.pending();
          Probe.append(name, result.token());
          return result;
        }
        @Job @Retry(limit = 1, backoff = "0s") Pending<Integer> refused(Context ctx) { return hand("refused", ctx); }
        @Job(time = "3s") Pending<Integer> late(Context ctx) { return hand("late", ctx); }
        @Job(heartbeat = "3s") Pending<Integer> silent(Context ctx) { return hand("silent", ctx); }
        @Job(heartbeat = "3s") Pending<Integer> alive(Context ctx) { return hand("alive", ctx); }
        """);
    project.flow("submit", "--detach").expect(0);
    Flow flow = Flow.builder().isolatedIn(project.dir()).open();
    PendingCall alive = flow.pending(awaitToken("alive", 0));
    Run run = flow.find("runs/w");
    Instant pastHeartbeatTimeout = Instant.now().plusSeconds(4);
    Project.eventually()
        .until(
            () -> {
              alive.heartbeat();
              return Instant.now().isAfter(pastHeartbeatTimeout)
                  && run.status().task("silent").state() == State.FAILED;
            });
    alive.complete("7");

    project.flow("complete", awaitToken("refused", 0), "--heartbeat").expect(0);
    project.flow("complete", awaitToken("refused", 0), "--error=first").expect(0);
    project.flow("complete", awaitToken("refused", 1), "--error=not signed").expect(0);

    assertThat(awaitRunEnd().expect(1).out())
        .contains(
            "alive = 7",
            "silent failed (HEARTBEAT)",
            "late failed (TIMEOUT)",
            "refused failed (EXCEPTION)",
            "not signed");
    String late = awaitToken("late", 0);
    assertThat(project.flow("complete", late, "--value=1").expect(2).err())
        .contains("it has failed (TIMEOUT)");
    assertThat(
            project
                .flow("complete", "0".repeat(32) + late.substring(32), "--value=1")
                .expect(2)
                .err())
        .contains("no such token");
    assertThat(project.flow("complete", late).expect(2).err()).contains("give one of");
  }

  @Test
  void aChildRunHasItsOwnClassesAndIsRetriedAndCancelledWithItsParent() {
    project.write(
        "other/Other.java",
        """
        import dev.flow.*;
        class Other {
          @Job String greet(String name) { Probe.ran(name); return Words.HELLO + " " + name; }
          @Job int length(@Result("greet") String text) { return text.length(); }
        }
        class Words { static String HELLO = "salve"; }
        """);
    project.buildJar("other.jar", "other/Other.java", "Probe.java");
    project.delete("other/Other.java");
    project.write("Words.java", "class Words { static String HELLO = \"hello\"; }");
    project.workflow(
        """
        @Job String main(Context ctx) {
          ChildRun<String> other = ChildRun.of(Path.of("other.jar"));
          Call<Integer> alone = ctx.start(other.with("text", "abc").only("length", Integer.class));
          return Words.HELLO + " " + alone.get() + " " + ctx.start(other.with("name", "you").result("greet", String.class)).get();
        }
        """);
    project.write("hold-you", "");
    project.flow("submit", "--detach").expect(0);
    project.awaitExecuted("you");
    project.flow("cancel", "last").expect(0);
    assertThat(project.flow("status", "last").out())
        .containsPattern("other-\\S+ +SUCCEEDED\n +other-\\S+ +CANCELLED");

    project.delete("hold-you");
    project.write("break-you", "");
    assertThat(project.flow("retry", "last").expect(1).err()).contains("in greet", "you is broken");
    project.delete("break-you");
    assertThat(project.flow("retry", "last").expect(0).out()).contains("main = hello 3 salve you");
    assertThat(project.flow("status", "last", "--json").json().get("childRuns")).hasSize(2);
    assertThat(project.run("find", "runs", "-name", "classes.jsa").out().lines().count())
        .as("runs with a class-data archive: all, or none if it is on another file system")
        .isIn(0L, 3L);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.flow("gc", "--older-than=0s").expect(0).err()).contains("Removed 3 runs");
    assertThat(project.path("runs/w/.flow")).doesNotExist();
  }

  @Test
  void anotherUsersAnswerIsKeptButStartsNoTaskUnderThatUser() {
    project.workflow(
        "@Job boolean main(Context ctx) { return ctx.ask(Question.approval(\"Go?\")).get(); }");
    project.flow("submit", "--detach").expect(0);
    awaitQuestion("Go?");
    project.processes().forEach(ProcessHandle::destroyForcibly);
    Project.eventually().until(() -> project.processes().isEmpty());
    assumeTrue(
        project.run("chown", "nobody", project.runFolderIn("runs/w").toString()).status() == 0,
        "only root can give a run to another user");

    assertThat(project.flow("answer", "last", "--value=yes").expect(0).err())
        .contains("belongs to another user", "flow retry");
    assertThat(project.processes()).isEmpty();
    assertThat(project.flow("retry", "last").expect(0).out()).contains("main = true");
  }

  private CommandResult awaitRunEnd() {
    return project.flow("status", "last", "--wait");
  }

  private JsonNode awaitQuestion(String message) {
    return Project.eventually()
        .until(
            () -> project.flow("status", "last", "--json").json().get("questions").path(0),
            question -> question.path("message").asText().equals(message));
  }

  private String awaitToken(String file, int number) {
    return Project.eventually()
        .until(() -> project.lines(file), tokens -> tokens.size() > number)
        .get(number);
  }

  private String answerByTyping(String lines) throws IOException {
    Project.StartedCommand answering = project.startOnTerminal("answer last");
    answering.process().getOutputStream().write(lines.getBytes(UTF_8));
    answering.process().getOutputStream().flush();
    return answering.finish().expect(0).out();
  }

  @Test
  void aChildRunInheritsTheSettingsOfItsParentAndOfARetry() {
    project.write(
        "other/Other.java",
        """
        import dev.flow.*;
        class Other { @Job String seen() { Probe.ran("seen"); return System.getenv("A") + System.getenv("B"); } }
        class Unused { @Job void no() {} }
        """);
    project.buildJar("other.jar", "other/Other.java", "Probe.java");
    project.delete("other/Other.java");
    project.workflow(
        """
        @Job String main(Context ctx) {
          return ctx.start(ChildRun.of(Path.of("other.jar")).workflow("Other").set("defaults.env.A", "own").result("seen", String.class)).get();
        }
        """);
    assertThat(project.submit("limits.run_depth=0").expect(1).err())
        .contains("nest deeper than limits.run_depth");
    project.write("break-seen", "");
    project.submit().expect(1);
    project.delete("break-seen");

    assertThat(
            project
                .flow("retry", "last", "--set", "defaults.env.A=no", "--set", "defaults.env.B=new")
                .expect(0)
                .out())
        .contains("main = ownnew");
    project.flow("submit", "--force", "--set", "defaults.env.B=new").expect(0);
    assertThat(project.takeExecuted()).hasSize(3);
  }

  @Test
  void childRunsBeyondTheLimitWaitForTheirTurn() {
    project.write(
        "other/Other.java",
        """
        import java.nio.file.*;
        class Other {
          @dev.flow.Job void alone(int n) throws Exception { Files.createFile(Path.of("inside")); Thread.sleep(2000); Files.delete(Path.of("inside")); Probe.ran(n); }
        }
        """);
    project.buildJar("other.jar", "other/Other.java", "Probe.java");
    project.delete("other/Other.java");
    project.workflow(
        "@Job void main(Context ctx) { List.of(1, 2).forEach(n -> ctx.start(ChildRun.of(Path.of(\"other.jar\")).with(\"n\", n))); }");

    project.submit("limits.child_runs=1").expect(0);

    assertThat(project.takeExecuted()).containsExactly("1", "2");
  }
}
