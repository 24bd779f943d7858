package dev.flow.internal.worker;

import dev.flow.Cause;
import dev.flow.ShellException;
import dev.flow.internal.cache.DigestMemory;
import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.settings.GangSize;
import dev.flow.internal.settings.Limits;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueReader;
import dev.flow.internal.value.ValueWriter;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import dev.flow.spi.TaskCode;
import java.io.IOException;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs attempts in this process, one after another. */
final class CallRunner {
  private static final int RESERVE_BYTES = 2 << 20;
  private static final int KILLED_STATUS = 137;

  // Given up when memory runs out, so that a task which filled the heap for good can be reported.
  private final AtomicReference<byte @Nullable []> reserve =
      new AtomicReference<>(new byte[RESERVE_BYTES]);
  private final Assignment assignment;
  private final Seat seat;
  private final Definition definition;
  private final Graph graph;
  private final Reporter reporter;
  private final ScheduledExecutorService timer;
  private final FileStamps stamps;
  private final ValueWriter writer;
  private final Console console = new Console();
  private final AttemptContext.Home home;
  private final Map<String, Prepared> tasks = new HashMap<>();

  /** The state that an attempt has left the process in. */
  enum Aftermath {
    FIT,
    /**
     * Something killed one of the task's commands, perhaps for the memory of the whole allocation.
     */
    COMMAND_KILLED,
    UNFIT
  }

  private record Prepared(TaskCode<?> code, Arguments arguments) {}

  CallRunner(Assignment assignment, Seat seat, Reporter reporter, ScheduledExecutorService timer) {
    this.seat = seat;
    this.assignment = assignment;
    this.definition = Definitions.load(assignment.definition(), CallRunner.class.getClassLoader());
    this.graph = definition.graph();
    this.reporter = reporter;
    this.timer = timer;
    this.home = new AttemptContext.Home(assignment.folder(), seat, new Once());
    this.stamps = new FileStamps(assignment.files(), DigestMemory.temporary());
    this.writer =
        new ValueWriter(assignment.limits().valueSize().bytes(), assignment.limits().valueDepth());
    console.reset();
  }

  Aftermath run(Attempt attempt) {
    reporter.start(attempt);
    Ending ending;
    Aftermath aftermath = Aftermath.FIT;
    try {
      Prepared task = prepare(attempt);
      ending = call(attempt, task.code(), task.arguments());
    } catch (Throwable thrown) {
      if (thrown instanceof OutOfMemoryError) {
        reserve.set(null);
      }
      ending = Failures.thrown(thrown, attempt.resources());
      console.print(thrown, Secrets.of(attempt.resources()));
      aftermath = aftermathOf(thrown);
    }
    console.reset();
    Thread.interrupted();
    reporter.end(ending);
    return aftermath;
  }

  private static Aftermath aftermathOf(Throwable thrown) {
    // An error leaves a JVM in doubt: a class whose initializer failed stays unusable in it.
    if (thrown instanceof Error && !(thrown instanceof AssertionError)) {
      return Aftermath.UNFIT;
    }
    return thrown instanceof ShellException shell && shell.exitStatus() == KILLED_STATUS
        ? Aftermath.COMMAND_KILLED
        : Aftermath.FIT;
  }

  private Prepared prepare(Attempt attempt) {
    TaskSetup setup = attempt.setup();
    Prepared task = tasks.get(setup.task());
    if (task == null) {
      Secrets.of(attempt.resources()).requirePresent();
      task =
          new Prepared(
              definition.code(setup.task()), new Arguments(graph.task(setup.task()), setup));
      makeOwnFolder(graph.task(setup.task()));
      tasks.put(setup.task(), task);
    }
    return task;
  }

  private void makeOwnFolder(Task task) {
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromRunDir dir && !dir.folder().isEmpty()) {
        Disk.createFolders(assignment.folder().runDir().resolve(dir.folder()));
      }
    }
  }

  private <T> Ending call(Attempt attempt, TaskCode<T> code, Arguments arguments) throws Throwable {
    BooleanSupplier inputsUnchanged = stamps.watch(arguments.files(attempt));
    T result;
    AttemptContext context;
    try (Watchdog watchdog = new Watchdog(attempt, reporter, timer)) {
      Optional<GangSize> toLead =
          seat.gang().isPresent() ? Optional.empty() : attempt.resources().gang();
      if (toLead.isEmpty()) {
        attempt.setup().heartbeat().ifPresent(watchdog::expectHeartbeats);
      }
      if (attempt.candidate().isPresent()
          && code.verifier()
              .orElseThrow()
              .accepts(ValueReader.read(code.returns(), attempt.candidate().get()))) {
        return new Ending.Succeeded(
            attempt.key(), attempt.candidate().get(), Reuse.NEVER, false, now());
      }
      if (toLead.isPresent()) {
        return lead(attempt, toLead.get());
      }
      context = new AttemptContext(attempt, arguments, watchdog, home);
      result = code.invoker().invoke(arguments.of(attempt), context);
    }
    // An interrupt that the task left set would break the reading of files below.
    Thread.interrupted();
    try {
      Value value =
          seat.rank() == 0
              ? stamps.stampResult(writer.write(code.returns(), result))
              : Value.ofJson("null");
      Reuse reuse =
          context.usedIndex() || !arguments.task().caching().shared()
              ? Reuse.SAME_INDEX
              : Reuse.ANYWHERE;
      return new Ending.Succeeded(
          attempt.key(), value, inputsUnchanged.getAsBoolean() ? reuse : Reuse.NEVER, true, now());
    } catch (ValueWriter.TooLarge e) {
      Limits limits = assignment.limits();
      return Ending.Failed.of(
          Cause.REJECTED, e.isTooDeep() ? limits.tooDeep() : limits.tooLarge("the result"));
    }
  }

  private Ending lead(Attempt attempt, GangSize gang) throws IOException, InterruptedException {
    Ending ending = new GangLeader(assignment, attempt, reporter).lead(gang);
    if (ending instanceof Ending.Failed failure) {
      reporter.abort(attempt.id(), failure);
    }
    return ending;
  }

  /** To the millisecond, as it is stored. {@link Instant#now} costs several times as much. */
  static Instant now() {
    return Instant.ofEpochMilli(System.currentTimeMillis());
  }
}
