import com.fasterxml.jackson.databind.module.SimpleModule;
import dev.flow.*;
import java.io.IOException;
import java.net.URI;
import java.nio.file.*;
import java.time.Duration;
import java.util.*;

/** Uses all of {@code dev.flow}. Add to it as that grows, and change nothing that is released. */
@Workflow(name = "everything")
@Include(value = Part.class, prefix = "first", inputs = "n = --size")
@Include(value = Part.class, prefix = "second", inputs = "n = --size")
@JacksonModule(value = Everything.Codecs.class, types = UUID.class)
@JacksonModule(value = Everything.Codecs.class, types = URI.class)
public class Everything {
  public static class Codecs extends SimpleModule {}

  record Row(String team, int score) {}

  @Job(name = "rows", version = "1", cpus = 1, mem = "256M", time = "5m", gpus = 0, env = "A=b")
  @Cache(maxAge = "1h", ignore = "note", code = true, verify = "agrees", namespace = "all")
  List<Row> makeRows(
      @Param(name = "size", shortName = "s", help = "how many", defaultValue = "2") int count,
      @Param(choices = {"x", "y"}, local = true, defaultValue = "x") String note,
      @Param(content = false, defaultValue = "out") Path unused) {
    return List.of(new Row("a", count), new Row("b", 1), new Row("a", 1));
  }

  boolean agrees(List<Row> earlier) {
    return !earlier.isEmpty();
  }

  @Array(parallel = 2, batch = 1, minSuccess = 0.5, cross = true)
  @Retry(limit = 1, backoff = "0s", on = IOException.class, grow = 1)
  String teams(
      @Result(value = "rows", groupBy = "team") Group<String, Row> team,
      @Each @Param(defaultValue = "10") int factor,
      Context ctx) {
    ctx.metric("score", team.items().size());
    return ctx.index() + team.key() + factor * team.items().stream().mapToInt(Row::score).sum();
  }

  @Job(after = "teams", cache = false, executor = "local", pool = "warm")
  int tables(@Result("rows") List<Row> rows, @RunDir Path dir) {
    Table<Row> listed = Table.write(dir.resolve("a.csv"), Row.class, rows);
    Table<Row> streamed = Table.write(dir.resolve("b.jsonl"), Row.class, listed.rows());
    return Table.of(streamed.file(), Row.class).toList().size();
  }

  @Job(
      queue = "short",
      requires = "avx2",
      interruptible = true,
      options = "--nice=1",
      container = "unused.sif",
      heartbeat = "5m",
      time = "10m",
      warning = "1m")
  String talks(Context ctx) throws IOException {
    Metric loss = Metric.of("loss").withUnit("nats").withGroup("fit");
    ctx.metric(loss, 2);
    ctx.metric(new Metric(loss.name(), loss.unit(), loss.group()), 1, 1);
    ctx.metric("rate", 0, 0.5);
    ctx.log(LogLevel.INFO, "hello");
    ctx.log(LogLevel.WARNING, "fields", Map.of("n", 1));
    ctx.progress(1, 2);
    ctx.progress(List.of(1)).forEach(n -> ctx.heartbeat());
    ctx.asset("note", Files.writeString(ctx.workDir().resolve("note.txt"), "text"));
    ctx.link("home", URI.create("https://example.org"));
    ctx.emit("said", Map.of());
    System.out.println("printed");
    Context.Loader<String, IOException> loader = () -> "loaded";
    return List.of(
            ctx.once("key", loader).equals(loader.load()),
            ctx.cpus(),
            ctx.endsSoon(),
            Files.isDirectory(ctx.checkpointDir()))
        .toString();
  }

  @Job
  @Gang(nodes = "1", perNode = 2, restarts = 1)
  String gang(Context ctx) {
    try {
      ctx.shell("exit {}", 3);
      return "";
    } catch (ShellException e) {
      int status = new ShellException("exit", e.exitStatus(), "").exitStatus();
      return ctx.shellOutput("echo {}/{} {}", ctx.rank(), ctx.size(), status);
    }
  }

  @OnDemand(memo = true, by = "n")
  int twice(int n) {
    return 2 * n;
  }

  @OnDemand(debounce = true)
  int refuse(int n) {
    throw new FlowException("refused", new FlowException("inner"));
  }

  @OnDemand(every = "1ms")
  int rounds(Context ctx) {
    if (ctx.attempt() == 1) {
      ctx.suspend(Duration.ZERO);
    }
    ctx.stopRecurring();
    return 1;
  }

  @Job
  @Retry(limit = Retry.UNLIMITED, on = IOException.class)
  String calls(Context ctx) {
    ctx.suspendAfter(Duration.ofHours(1));
    Call<Integer> varied =
        ctx.submit(
            EverythingTasks.twice(2)
                .cpus(1)
                .mem("256M")
                .gpus(0)
                .time("5m")
                .queue("short")
                .requires("avx2")
                .executor("local")
                .retries(0)
                .uncached()
                .delay(Duration.ZERO)
                .group("doubles"));
    Call<Integer> late = ctx.submit(EverythingTasks.twice(0).delay(Duration.ofHours(1)));
    int first = ctx.select(List.of(varied)).get() + ctx.selectAndCancel(List.of(varied, late)).get();
    late.cancel();
    try {
      return "" + ctx.call(EverythingTasks.refuse(Call.of(1)));
    } catch (CallException e) {
      CallException copy = new CallException("", e.cause(), e.thrown());
      return List.of(
              first,
              varied.poll(Duration.ZERO),
              copy.is(FlowException.class),
              e.type().orElseThrow(),
              ctx.call(EverythingTasks.rounds()))
          .toString();
    }
  }

  @Job
  int childRuns(Context ctx) {
    ChildRun<String> part =
        ChildRun.of(Path.of("api.jar")).workflow("Part").with("n", 4).set("local.workers", "1");
    Call<Integer> whole = ctx.start(part.result("plusOne", Integer.class));
    return ctx.start(part.only("plusOne", Integer.class)).get() + whole.get();
  }

  @Job
  String asks(Context ctx) {
    Question<Integer> number = Question.of(Integer.class, "How many?").titled("Size").initially(1);
    int answer = ctx.ask(number).get();
    try {
      return "" + ctx.ask(Question.approval("Go?")).get();
    } catch (CallException dismissed) {
      return List.of(answer, number.type().getSimpleName(), number.message(), number.title().get())
          + " " + number.initial().get();
    }
  }

  @Job
  Pending<Integer> accepted(Context ctx) throws IOException {
    return handOver("accepted", ctx);
  }

  @Job(optional = true)
  Pending<Integer> rejected(Context ctx) throws IOException {
    return handOver("rejected", ctx);
  }

  private static Pending<Integer> handOver(String name, Context ctx) throws IOException {
    Pending<Integer> result = ctx.pending();
    Files.move(Files.writeString(Path.of(name + ".draft"), result.token()), Path.of(name));
    return result;
  }
}
