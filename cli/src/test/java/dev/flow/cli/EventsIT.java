package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Instant;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests the events of a run, and how {@code flow events} delivers them to consumers. */
class EventsIT {
  private static final String EMITS =
      """
      @Job int job(Context ctx) { ctx.emit("model.saved", Map.of("epoch", 3, "tags", List.of("a"))); Probe.ran("job"); return 1; }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void everyChangeHasItsEventInOrderThroughARetry() {
    project.workflow(EMITS + "@Job void next(@Result(\"job\") int n) {}");
    project.write("break-job", "");
    String run = project.flow("submit", "--json").expect(1).json().get("run").asText();
    project.delete("break-job");
    project.flow("retry", "last").expect(0);

    List<JsonNode> all = events();
    assertThat(all)
        .extracting(event -> event.get("id").asLong())
        .containsExactlyElementsOf(LongStream.rangeClosed(1, all.size()).boxed().toList());
    assertThat(
            typesOf(
                all.stream().filter(event -> event.path("task").asText().equals("job")).toList()))
        .containsExactly(
            "task.queued",
            "attempt.queued",
            "attempt.running",
            "task.running",
            "emitted.model.saved",
            "attempt.failed",
            "call.failed",
            "task.failed",
            "task.queued",
            "attempt.queued",
            "attempt.running",
            "task.running",
            "emitted.model.saved",
            "attempt.succeeded",
            "call.succeeded",
            "task.succeeded");
    assertThat(typesOf(events("--level", "run")))
        .containsExactly("run.running", "run.failed", "run.running", "run.succeeded");
    assertThat(typesOf(events("--level", "task")))
        .contains("task.skipped", "emitted.model.saved")
        .noneMatch(type -> type.matches("(call|attempt)\\..*"));
    assertThat(events("--after", all.get(9).get("sequence").asText()))
        .isEqualTo(all.subList(10, all.size()));

    JsonNode emitted = all.get(typesOf(all).lastIndexOf("emitted.model.saved"));
    assertThat(Instant.parse(emitted.get("time").asText())).isBefore(Instant.now());
    assertThat(emitted.toString())
        .startsWith("{\"specversion\":\"1.0\",")
        .contains(
            "\"source\":\"/flow/runs/" + run + "\"",
            "\"subject\":\"job:0\"",
            "\"attempt\":2",
            "\"data\":{\"epoch\":3,\"tags\":[\"a\"]}");
  }

  @Test
  void followingGivesEventsAsTheyComeAndEndsWithTheRun() {
    project.workflow(EMITS);
    project.write("hold-job", "");
    project.flow("submit", "--detach").expect(0);
    Project.StartedCommand following =
        project.startFlow("events", "last", "--follow", "--consumer", "tail");
    Project.eventually().until(() -> Project.read(following.out()).contains("model.saved"));
    assertThat(project.flow("events", "last", "--consumer", "tail").expect(2).err())
        .contains("is reading");
    project.delete("hold-job");

    assertThat(following.finish().expect(0).out())
        .contains("run.succeeded")
        .isEqualTo(project.flow("events", "last").out());
    assertThat(events("--consumer", "tail")).isEmpty();
  }

  @Test
  void aConsumerThatFailsOrIsKilledGetsThatEventAgainAndSkipsNone() {
    project.workflow(EMITS);
    project.submit().expect(0);
    String handler =
        "e=$(cat); echo \"$e\" >>got; case $e in *'\"id\":\"3\"'*) mkdir failed && exit 5;; *'\"id\":\"6\"'*) mkdir killed && kill -9 $PPID;; esac; true";
    project.runCommandsAsProcesses();
    String[] consume = {"events", "last", "--consumer", "archive", "--exec", handler};

    assertThat(project.flow(consume).expect(2).err()).contains("status 5 on event 3");
    project.flow(consume).expect(137);
    project.flow(consume).expect(0);

    assertThat(project.lines("got"))
        .extracting(line -> CommandResult.parse(line).get("id").asInt())
        .containsExactly(1, 2, 3, 3, 4, 5, 6, 6, 7, 8, 9, 10);
    assertThat(events("--consumer", "other")).hasSize(10);
    assertThat(
            project.flow("events", "last", "--consumer", "archive", "--after", "5").expect(2).err())
        .contains("Leave one of them out");
    assertThat(project.flow("events", "last", "--consumer", "../x").expect(2).err())
        .contains("cannot name a consumer");
  }

  @Test
  void aRunThatIsCancelledWithNoDispatcherStillRecordsItsFinalEvents() {
    project.workflow(EMITS);
    project.write("hold-job", "");
    project.flow("submit", "--detach").expect(0);
    Project.eventually().until(() -> typesOf(events()).contains("emitted.model.saved"));
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    project.awaitState("STALLED");
    project.flow("cancel", "last").expect(0);

    assertThat(typesOf(events("--follow")))
        .containsOnlyOnce("emitted.model.saved", "attempt.failed", "task.cancelled")
        .endsWith("run.cancelled");
  }

  private List<JsonNode> events(String... flags) {
    return project
        .flow(Stream.concat(Stream.of("events", "last"), Stream.of(flags)).toArray(String[]::new))
        .expect(0)
        .out()
        .lines()
        .map(CommandResult::parse)
        .toList();
  }

  private static List<String> typesOf(List<JsonNode> events) {
    return events.stream()
        .map(event -> event.get("type").asText().replaceFirst("^dev\\.flow\\.", ""))
        .toList();
  }

  @Test
  void aRetryDoesNotOpenAnAnsweredQuestionAgainAndACancelClosesAnOpenOne() {
    project.workflow(
        """
     @Job void job(Context ctx) {
       ctx.ask(Question.approval("One?")).get();
       Probe.ran("job");
       ctx.ask(Question.approval("Two?")).get();
     }
     """);
    project.write("break-job", "");
    project.flow("submit", "--detach").expect(0);
    Project.eventually().until(() -> typesOf(events()).contains("question.opened"));
    project.flow("answer", "last", "--value", "yes").expect(0);
    project.awaitState("FAILED");
    project.delete("break-job");
    project.flow("retry", "last", "--detach").expect(0);
    Project.eventually().until(() -> project.flow("status", "last").out().contains("Two?"));
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    project.flow("cancel", "last").expect(0);

    assertThat(typesOf(events()))
        .filteredOn(type -> type.startsWith("question"))
        .containsExactly(
            "question.opened", "question.answered", "question.opened", "question.closed");
  }
}
