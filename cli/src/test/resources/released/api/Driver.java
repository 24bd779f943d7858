import dev.flow.*;
import dev.flow.run.*;
import java.io.ByteArrayOutputStream;
import java.nio.file.*;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.Callable;
import java.util.stream.Stream;

/**
 * Uses all of {@code dev.flow.run}, and prints what {@code expected.txt} holds. Add to both as that
 * grows, and change nothing that is released.
 */
public class Driver {
  private static final Path HERE = Path.of("").toAbsolutePath();

  public static void main(String[] args) throws Exception {
    FlowBuilder builder = Flow.builder().isolatedIn(HERE).workingDir(HERE).warnings(text -> {});
    configure(builder.configuration());
    Flow flow = builder.environment(System.getenv()).profile("mine").set("local.workers", "4").open();
    Run run = drive(flow);
    showStatus(run);
    showCalls(run);
    showEvents(run);
    plan(flow);
    cancelAndRetry(flow);
    keepHouse();
  }

  private static void configure(Configuration settings) {
    Configuration.Layer project = Configuration.Layer.PROJECT;
    settings.init(Configuration.Layer.USER);
    settings.set(project, "executor.hold", List.of("1m"));
    Configuration.Setting hold = settings.get("executor.hold").orElseThrow();
    show("setting", hold.key(), hold.value(), hold.origin().contains("flow.toml"));
    show("layer", settings.get(project, hold.key()).isPresent(), settings.in(project).size(),
        settings.file(project).getFileName(), settings.effective().isEmpty(),
        settings.unset(project, hold.key()));
    Flow.builder().isolatedIn(HERE).profile("mine").configuration()
        .set(project, "limits.run_depth", List.of("1"));
    Configuration.Declaration mode =
        Configuration.keys().stream().filter(key -> key.key().equals("executor.mode")).findAny().get();
    show("key", mode.meaning().isEmpty(), mode.otherwise(), mode.variable());
  }

  private static Run drive(Flow flow) throws Exception {
    Run run =
        flow.submit(
            Submission.of(new EverythingFlow())
                .withParams(Files.writeString(Path.of("params.toml"), "factor = [1]"))
                .with(EverythingFlow.Flags.SIZE, 3)
                .with("factor", List.of("10"))
                .forcing(List.of("rows"))
                .verifying(true)
                .failingFast(false));
    OpenQuestion size = await(() -> run.questions().stream().findFirst());
    OpenQuestion.Field field = size.fields().get(0);
    show("question", size.task(), size.index(), size.title(), size.message(), size.initial(),
        field.name(), field.expects().isEmpty(), field.initial());
    run.answer(size.id(), "7");
    run.dismiss(await(() -> run.questions().stream().findFirst()).id());
    PendingCall accepted = flow.pending(await(() -> read("accepted")));
    accepted.heartbeat();
    accepted.complete("5");
    flow.pending(await(() -> read("rejected"))).fail("no");
    show("run", run.await().state(), run.await(Duration.ZERO).state().isUnfinished());
    show("typed", run.result(EverythingFlow.Results.TEAMS));
    for (String task : List.of("first.plusOne", "tables", "talks", "gang", "calls", "childRuns", "asks", "accepted")) {
      ByteArrayOutputStream json = new ByteArrayOutputStream();
      run.writeResult(task, json);
      show(task, json);
    }
    return run;
  }

  private static void showStatus(Run run) {
    RunStatus status = run.status();
    show("status", status.run().equals(run.id()), run.reference().equals(run.id()), status.workflow(),
        HERE.relativize(status.runDir()), status.created().isAfter(status.updated()),
        status.only("rows").tasks().size(), run.graph().name(), run.task("rows").name(), run.origin(),
        run.awaitedDispatcher(), run.dispatcherMessages().contains("error"), run.children().size(),
        run.preview("accepted", 9));
    TaskStatus teams = status.task("teams");
    show("task", teams.name(), teams.state().hasEnded(), teams.total(), teams.succeeded(),
        teams.cached(), teams.failed(), teams.skipped(), teams.cancelled(), teams.running(),
        teams.queued(), teams.suspended(), teams.reasons().isEmpty(), teams.delay());
    TaskStatus.CallGroup doubles = status.task("twice").groups().get(0);
    show("group", doubles.name(), doubles.total(), doubles.succeeded(), doubles.failed());
    TaskStatus.Latest latest = status.task("talks").latest().get(0);
    show("latest", latest.index(), latest.hasEnded(), latest.progress(), latest.metrics().size());
    Failure failure = run.failures("refuse", 1).get(0);
    show("failure", failure.task(), failure.index(), failure.attempts(), failure.cause(),
        failure.message().contains("refused"), failure.trace().isEmpty(), failure.arguments(),
        failure.host().isPresent(), failure.caller());
    TaskUsage usage = run.usage("rows", 1).orElseThrow();
    show("requested", usage.requested(), usage.requestedCpus(), usage.requestedBytes(), usage.requestedTime());
    AttemptUsage attempt = usage.attempts().get(0);
    show("attempt", attempt.index(), attempt.attempt(), attempt.state());
    present("used", usage.queueWait(), usage.wall(), usage.cpu(), usage.peakBytes(), usage.busyCpus(),
        usage.suggested(), attempt.host(), attempt.started(), attempt.queueWait(), attempt.wall(),
        attempt.cpu(), attempt.peakBytes());
  }

  private static void showCalls(Run run) {
    run.calls("teams").forEach(call -> show("call", call.index(), call.state(), call.attempts(),
        call.isCached(), call.argumentCells().get("factor"), call.resultCells(), call.error(),
        call.progress()));
    Calls talks = run.calls("talks");
    CallStatus talk = talks.find(0).orElseThrow();
    Reading last = talk.metrics().get(0);
    show("notes", talk.assets().keySet(), talk.links(), talks.series(talk).get("loss").size(),
        new Reading(last.metric(), last.x(), last.value()).equals(last), last.value(),
        new CallProgress(1, 2).done() + new CallProgress(1, 2).total());
    talks.forEachAttempt(Optional.empty(), attempt -> show("try", attempt.attempt()));
    ByteArrayOutputStream csv = new ByteArrayOutputStream();
    run.calls("accepted").writeCsv(csv);
    show("csv", csv.toString().lines().toList());
    run.forEachLog("talks", Optional.of(0), log -> {
      Implementations.Lines lines = new Implementations.Lines(new ArrayList<>());
      AttemptLog.Listener listener = lines;
      log.read(listener);
      log.read(log.size(), log.size(), listener);
      listener.text("end".getBytes());
      show("log", log.task(), log.index(), log.attempt(), log.state(), lines.all());
    });
  }

  private static void showEvents(Run run) {
    Event said = run.events().level(Event.Level.TASK).after(1).following().stream()
        .filter(event -> event.type().equals("dev.flow.emitted.said")).findFirst().orElseThrow();
    show("event", said.run().equals(run.id()), said.task(), said.index(), said.attempt(), said.data());
    present("envelope", said.sequence(), said.time(), said.toJson());
    run.events().level(Event.Level.RUN).consume("driver", event -> show("consumed", event.type()));
  }

  private static void plan(Flow flow) {
    Path jar = HERE.resolve("api.jar");
    Program part = Program.load("Part", List.of(jar), Map.of("note", "kept"));
    show("program", Program.workflowsIn(jar), Program.flowClassPath().isEmpty(), part.origin(),
        part.task("plusOne").name(), part.only("plusOne").definition().flags().size());
    TaskDescription task = flow.describe(part.definition()).get(0);
    show("described", task.task().name(), task.signature().parameters().size(), task.options());
    Submission four = Submission.of(part).with("n", List.of("4"));
    Forecast forecast = flow.dryRun(four);
    Forecast.TaskForecast plusOne = forecast.tasks().get(0);
    show("forecast", forecast.workflow(), HERE.relativize(forecast.runDir()), forecast.commands(),
        plusOne.name(), plusOne.cached(), plusOne.unconfirmed(), plusOne.reasons(),
        plusOne.waitsFor(), plusOne.error());
    Run run = flow.run(four);
    Dispatch again = flow.prepare(Resubmission.of(run).withCode(part).only(List.of()).verifying(false));
    again.runHere();
    show("again", again.usesCluster(), again.run().result(PartFlow.Results.PLUS_ONE), run.origin());
  }

  private static void cancelAndRetry(Flow flow) throws Exception {
    Dispatch dispatch = flow.prepare(Submission.of(Program.of(new WaitsFlow())));
    dispatch.detach();
    Run run = flow.find("last");
    await(() -> Optional.of(run.status()).filter(status -> status.task("first").suspended() == 1));
    State call = run.cancel("later", 0);
    run.cancel("first");
    run.cancel();
    show("cancelled", call, run.status().state());
    flow.retry(run, "second").cancel();
  }

  private static void keepHouse() {
    Flow flow = Flow.isolated(HERE);
    present("opened", Flow.open().cacheFolder(), flow.defaultWorkflow());
    flow.examine(Duration.ZERO, check -> {
      if (check.subject().equals("manifest")) {
        show("diagnosis", check.level() == Diagnosis.Level.OK, check.finding().isEmpty());
      }
    });
    Cleanup cleanup = flow.gc(Duration.ofDays(1), true);
    show("runs", flow.runs().size(), flow.reindex(Path.of("runs/part")), cleanup.runs(), cleanup.bytes(),
        cleanup.spared());
  }

  private static Optional<String> read(String file) throws Exception {
    return Files.exists(Path.of(file)) ? Optional.of(Files.readString(Path.of(file))) : Optional.empty();
  }

  private static <T> T await(Callable<Optional<T>> look) throws Exception {
    for (Optional<T> found = look.call(); ; found = look.call()) {
      if (found.isPresent()) {
        return found.get();
      }
      Thread.sleep(200);
    }
  }

  private static void show(String label, Object... values) {
    System.out.println(label + " " + Arrays.toString(values));
  }

  /** For figures that differ from run to run. */
  private static void present(String label, Object... values) {
    show(label, Stream.of(values).filter(Objects::nonNull).count());
  }
}
