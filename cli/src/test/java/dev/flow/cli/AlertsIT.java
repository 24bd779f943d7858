package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the delivery of alerts to webhooks and commands. */
class AlertsIT {
  private static final String FAILS_AND_ASKS =
      """
      @Job List<Integer> numbers() { return java.util.stream.IntStream.range(0, 1000).boxed().toList(); }
      @Array int each(@Result("numbers") int n) { throw new IllegalStateException("no " + n); }
      @Job boolean review(Context ctx) { return ctx.ask(Question.approval("Ship it?")).get(); }
      """;

  @RegisterExtension final Project project = new Project();
  @RegisterExtension final WebhookReceiver receiver = new WebhookReceiver();

  @Test
  void aWebhookThatFailsAtFirstGetsEveryAlertAcrossARestartOfTheDispatcher() {
    project.workflow(
        FAILS_AND_ASKS
            + "@Job void last(@Result(\"review\") boolean yes) { Probe.ran(\"last\"); }");
    project.write("hold-last", "");
    project.flow("submit", "--detach", "--set", "alerts.team.webhook=" + receiver.url()).expect(0);
    Project.eventually()
        .until(
            () ->
                project
                    .flow("events", "last", "--level", "task")
                    .out()
                    .contains("question.opened"));
    project.flow("answer", "last", "--value", "yes").expect(0);
    project.awaitExecuted("last");
    Project.eventually()
        .until(
            () ->
                receiver.refused.size() >= 2
                    && project.flow("status", "last", "--json").task("each").get("failed").asInt()
                        == 1000);

    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    project.awaitState("STALLED");
    project.processes("Courier").forEach(ProcessHandle::destroyForcibly);
    Project.eventually().until(() -> project.processes().isEmpty());
    receiver.isAccepting = true;
    project.delete("hold-last");
    project.flow("retry", "last", "--task", "last").expect(1);

    Project.eventually().until(() -> project.processes().isEmpty());
    // The task that still fails after the retry causes a second alert.
    assertThat(receiver.kinds())
        .containsExactlyInAnyOrder(
            "question review", "task-failure each", "task-failure each", "run-end")
        .endsWith("run-end");
    assertThat(receiver.accepted.get(0)).isEqualTo(receiver.refused.get(0));
    assertThat(receiver.accepted)
        .extracting(alert -> alert.get("text").asText())
        .anyMatch(
            text ->
                text.matches(
                    ".*has failed in 1000 of 1000 calls, first in each\\[\\d+]: java.lang.IllegalStateException: no .*"))
        .anyMatch(text -> text.contains("asks: Ship it?"));
    assertThat(project.flow("logs", "last", "--level", "error").err())
        .contains("[alerts.team] failed: it answered with status 503")
        .doesNotContain("s3cret");
  }

  @Test
  void aRunEndsWhileItsWebhookIsDownAndARetryCanCorrectTheUrl() {
    project.workflow("@Job void job() { Probe.ran(\"job\"); }");
    project.write("break-job", "");
    receiver.isAccepting = true;
    project
        .submit("alerts.team.webhook=" + receiver.url() + "-typo", "alerts.team.on=run-failure")
        .expect(1);
    Project.eventually().until(() -> !receiver.refused.isEmpty());
    assertThat(project.processes("Courier")).isNotEmpty();

    project.delete("break-job");
    project.flow("retry", "last", "--set", "alerts.team.webhook=" + receiver.url()).expect(0);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(receiver.kinds()).containsExactly("run-failure");
    assertThat(project.flow("logs", "last").err())
        .contains("[alerts.team] set aside the run-failure alert: it answered with status 404");
  }

  @Test
  void aSinkThatStaysDownIsAbandonedAndDelaysNoOtherSink() {
    project.workflow("@Job void job() {}");
    project
        .submit(
            "alerts.retry_for=1s",
            "alerts.broken.command=exit 7",
            "alerts.fine.command=cat >>alerts")
        .expect(0);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.lines("alerts"))
        .singleElement()
        .asString()
        .contains("\"event\":\"dev.flow.run.succeeded\"");
    assertThat(project.flow("logs", "last").err())
        .contains("[alerts.broken] gave up a run-end alert: it exited with status 7");
  }

  @Test
  void alertTextIsEscapedForCommandsAndSlackAndTheSecretUrlIsNotStored() {
    project.workflow(
        "@Job void job() { throw new Error(\"$(touch pwned) `touch pwned` <!channel> &\\nBcc: x\\0\"); }");
    project.write("url", "\uFEFF" + receiver.url() + "\r\n");
    project.write(
        "flow.toml",
        """
        [alerts.slack]
        webhook = "secret:file:url"
        format = "slack"
        on = ["task-failure"]

        [alerts.shell]
        command = 'echo "$FLOW_ALERT_KIND $FLOW_ALERT_TASK: $FLOW_ALERT_TEXT" >>alerts'
        on = "task-failure"
        """);
    receiver.isAccepting = true;
    project.submit().expect(1);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.lines("alerts"))
        .singleElement()
        .asString()
        .startsWith("task-failure job: ")
        .contains("$(touch pwned) `touch pwned` <!channel> & Bcc: x");
    assertThat(project.path("pwned")).doesNotExist();
    assertThat(receiver.accepted)
        .singleElement()
        .satisfies(
            alert -> assertThat(alert.get("text").asText()).contains("&lt;!channel&gt; &amp;"));
    assertThat(project.run("grep", "-rl", "s3cret", "runs").out()).isEmpty();
  }

  @Test
  void callsThatAreQueuedForTooLongMakeOneAlert() {
    project.workflow("@Array void each(@Each int n) { Probe.ran(n); }");
    project.write("hold-0", "");
    receiver.isAccepting = true;
    project
        .flow(
            "submit",
            "--detach",
            "--n",
            "0,1,2,3",
            "--workers",
            "1",
            "--set",
            "alerts.queued_after=1s",
            "--set",
            "alerts.team.webhook=" + receiver.url())
        .expect(0);
    Project.eventually().until(() -> !receiver.accepted.isEmpty());
    project.flow("cancel", "last").expect(0);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(receiver.kinds()).containsExactly("queued each", "run-end");
    assertThat(receiver.accepted.get(0).get("text").asText())
        .contains("has been queued for more than 1s");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "alerts.a.format=slack|[alerts.a] needs either a webhook or a command",
        "alerts.a.command=true alerts.a.on=queued|Set alerts.queued_after",
        "alerts.a.command=true alerts.a.on=run-ends|Did you mean \"run-end\"?",
        "alerts.a.webhook=hooks.example.org/x|It must be a URL",
        "alerts.a.webhook=http://127.0.0.1:99999/|It must be a URL",
        "alerts.a.command=true alerts.a.on=|is empty",
        "alerts.a.webhook=secret:variable:HOOK|is to come from the variable HOOK, which is not set",
        "alerts.webhook=x|Did you mean \"alerts.NAME.webhook\"?",
        "tracking.wandb.all_ranks=true|names no project"
      })
  void settingsThatCouldNotWorkAreRefusedBeforeAnythingRuns(String settings, String expectedError) {
    project.workflow("@Job void job() {}");
    assertThat(project.submit(settings.split(" ")).expect(2).err()).contains(expectedError);
    assertThat(project.path("runs")).doesNotExist();
  }

  @Test
  void theDoctorFindsASecretThatIsMissing() {
    assertThat(project.flow("doctor", "--set", "alerts.a.webhook=secret:file:gone").out())
        .containsPattern("problem +alerts +alerts.a.webhook: ");
  }

  @Test
  void aKilledAlertProcessIsReplacedAndUsesTheProxy() {
    project.workflow(
        "@Job void broken() { throw new Error(); } @Job void slow() { Probe.ran(\"slow\"); }");
    project.write("hold-slow", "");
    // The receiver acts as the proxy, so the webhook's host is never looked up.
    project.environment.put("http_proxy", URI.create(receiver.url()).getAuthority());
    project
        .flow(
            "submit",
            "--detach",
            "--workers",
            "2",
            "--set",
            "alerts.team.webhook=http://hooks.invalid/hook/s3cret")
        .expect(0);
    Project.eventually().until(() -> !receiver.refused.isEmpty());
    project.processes("Courier").forEach(ProcessHandle::destroyForcibly);
    receiver.isAccepting = true;

    Project.eventually().until(() -> !receiver.accepted.isEmpty());
    assertThat(receiver.kinds()).containsExactly("task-failure broken");
  }

  @Test
  void aChildRunSendsAnAlertForItsQuestionButNotForItsEnd() {
    project.write(
        "other/Other.java",
        "import dev.flow.*; class Other { @Job boolean review(Context ctx) { return ctx.ask(Question.approval(\"Go?\")).get(); } }");
    project.buildJar("other.jar", "other/Other.java");
    project.delete("other/Other.java");
    project.workflow(
        "@Job boolean main(Context ctx) { return ctx.start(ChildRun.of(Path.of(\"other.jar\")).result(\"review\", Boolean.class)).get(); }");
    receiver.isAccepting = true;
    project.flow("submit", "--detach", "--set", "alerts.team.webhook=" + receiver.url()).expect(0);
    Project.eventually().until(() -> !receiver.accepted.isEmpty());
    project
        .flow("answer", receiver.accepted.get(0).get("run").asText(), "--value", "yes")
        .expect(0);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(receiver.kinds()).containsExactly("question review", "run-end");
    assertThat(receiver.accepted)
        .extracting(alert -> alert.get("workflow").asText())
        .containsExactly("other", "w");
  }
}
