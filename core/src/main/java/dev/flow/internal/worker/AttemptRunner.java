package dev.flow.internal.worker;

import dev.flow.ShellException;
import dev.flow.internal.cache.CallFiles;
import dev.flow.internal.graph.Tasks;
import dev.flow.internal.settings.GangSize;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import dev.flow.spi.TaskCode;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Runs attempts in this process, one after another. */
final class AttemptRunner {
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

  private final Console console = new Console();
  private final WorkerScope scope;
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

  AttemptRunner(
      Assignment assignment,
      Seat seat,
      Reporter reporter,
      Line line,
      ScheduledExecutorService timer) {
    this.seat = seat;
    this.assignment = assignment;
    this.definition =
        Definitions.load(assignment.definition(), AttemptRunner.class.getClassLoader());
    this.graph = definition.graph();
    this.reporter = reporter;
    this.timer = timer;
    this.scope = new WorkerScope(assignment, seat, reporter, line, new Callees(definition, graph));
    console.reset();
  }

  WorkerScope scope() {
    return scope;
  }

  Aftermath run(Attempt attempt) {
    reporter.start(attempt);
    if (scope.line().isWithdrawn(attempt.id())) {
      reporter.end(Failures.WITHDRAWN);
      return Aftermath.FIT;
    }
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
      Task declared = graph.task(Tasks.declaredName(setup.task()));
      task = new Prepared(definition.code(declared.name()), new Arguments(declared, setup));
      makeOwnFolder(declared);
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

    try (Watchdog watchdog = new Watchdog(attempt, reporter, timer)) {
      CallFiles files =
          new CallFiles(scope.stamps(), attempt.id().task(), arguments.files(attempt));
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
            attempt.key(), attempt.candidate().get(), Reuse.NEVER, false, MillisClock.now());
      }
      if (toLead.isPresent()) {
        return lead(attempt, toLead.get());
      }
      AttemptContext context = new AttemptContext(attempt, arguments, watchdog, scope);
      Object result = null;
      try {
        result = code.invoker().invoke(arguments.of(attempt), context);
      } catch (Throwable thrown) {
        if (thrown instanceof OutOfMemoryError || context.close().isEmpty()) {
          throw thrown;
        }
      }
      watchdog.expectNoMoreHeartbeats();
      // An interrupt that the task left set would break the reading of files below.
      Thread.interrupted();
      // Before the result's files are stamped.
      scope.once().flushAll();
      return new Conclusion(attempt, arguments.task(), context, scope)
          .of(result, code.returns(), files);
    }
  }

  private Ending lead(Attempt attempt, GangSize gang) throws IOException, InterruptedException {
    Ending ending = new GangLeader(assignment, attempt, reporter).lead(gang);
    if (ending instanceof Ending.Failed failure) {
      reporter.abort(attempt.id(), failure);
    }
    return ending;
  }
}
