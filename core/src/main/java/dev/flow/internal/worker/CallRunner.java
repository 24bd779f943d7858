package dev.flow.internal.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.Cause;
import dev.flow.internal.cache.DigestMemory;
import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.settings.Limits;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Forms;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueReader;
import dev.flow.internal.value.ValueWriter;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import dev.flow.spi.TaskCode;
import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.io.InputStream;
import java.io.PrintStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs attempts in this process, one after another. */
final class CallRunner {
  private static final int RESERVE_BYTES = 2 << 20;

  // Given up when memory runs out, so that a task which filled the heap for good can be reported.
  private final AtomicReference<byte @Nullable []> reserve =
      new AtomicReference<>(new byte[RESERVE_BYTES]);
  private final Assignment assignment;
  private final Definition definition;
  private final Graph graph;
  private final Reporter reporter;
  private final FileStamps stamps;
  private final ValueWriter writer;
  private final ScheduledExecutorService timer = Watchdog.newTimer();
  private final Map<String, List<FileRef>> sharedFiles = new HashMap<>();

  CallRunner(Assignment assignment, Definition definition, Reporter reporter) {
    this.assignment = assignment;
    this.definition = definition;
    this.graph = definition.graph();
    this.reporter = reporter;
    this.stamps = new FileStamps(assignment.files(), DigestMemory.temporary());
    this.writer =
        new ValueWriter(assignment.limits().valueSize().bytes(), assignment.limits().valueDepth());
  }

  /** Returns whether this process is fit to run another. */
  boolean run(Attempt attempt) {
    reporter.start(attempt.id());
    InputStream in = System.in;
    PrintStream out = System.out;
    PrintStream err = System.err;
    // A task that closes or replaces these must not silence the next one.
    System.setIn(InputStream.nullInputStream());
    System.setOut(unclosable(out));
    System.setErr(unclosable(err));
    Ending ending;
    boolean fit = true;
    try {
      ending = call(attempt, definition.code(attempt.id().task()));
    } catch (Throwable thrown) {
      if (thrown instanceof OutOfMemoryError) {
        reserve.set(null);
      }
      ending = Failures.thrown(thrown, attempt.resources());
      thrown.printStackTrace(err);
      // An error leaves a JVM in doubt: a class whose initializer failed stays unusable in it.
      fit = !(thrown instanceof Error) || thrown instanceof AssertionError;
    }
    System.out.flush();
    System.err.flush();
    System.setIn(in);
    System.setOut(out);
    System.setErr(err);
    Thread.interrupted();
    reporter.end(ending);
    return fit;
  }

  private <T> Ending call(Attempt attempt, TaskCode<T> code) throws Throwable {
    Task task = graph.task(attempt.id().task());
    BooleanSupplier inputsUnchanged = stamps.watch(inputFiles(task, attempt));
    T result;
    AttemptContext context;
    try (Watchdog watchdog = new Watchdog(attempt, reporter, timer)) {
      if (attempt.candidate().isPresent()
          && code.verifier()
              .orElseThrow()
              .accepts(ValueReader.read(code.returns(), attempt.candidate().get()))) {
        return new Ending.Succeeded(
            attempt.key(), attempt.candidate().get(), Reuse.NEVER, false, Instant.now());
      }
      context = new AttemptContext(attempt, assignment, watchdog);
      result = code.invoker().invoke(arguments(task, attempt), context);
    }
    // An interrupt that the task left set would break the reading of files below.
    Thread.interrupted();
    try {
      Value value = stamps.stampResult(writer.write(code.returns(), result));
      Reuse reuse =
          context.usedIndex() || !task.caching().shared() ? Reuse.SAME_INDEX : Reuse.ANYWHERE;
      return new Ending.Succeeded(
          attempt.key(),
          value,
          inputsUnchanged.getAsBoolean() ? reuse : Reuse.NEVER,
          true,
          Instant.now());
    } catch (ValueWriter.TooLarge e) {
      Limits limits = assignment.limits();
      return Ending.Failed.of(
          Cause.REJECTED, e.isTooDeep() ? limits.tooDeep() : limits.tooLarge("the result"));
    }
  }

  private List<FileRef> inputFiles(Task task, Attempt attempt) {
    List<FileRef> files =
        new ArrayList<>(
            sharedFiles.computeIfAbsent(
                task.name(), name -> filesInKey(task, false, attempt.setup().shared())));
    files.addAll(filesInKey(task, true, attempt.fanned()));
    return files;
  }

  private static List<FileRef> filesInKey(Task task, boolean fanned, List<Value> values) {
    List<FileRef> files = new ArrayList<>();
    Iterator<Value> next = values.iterator();
    for (Input input : task.inputs()) {
      if (input.isFanned() == fanned) {
        Value value = next.next();
        if (!task.caching().ignored().contains(input.parameter())) {
          files.addAll(Forms.files(value));
        }
      }
    }
    return files;
  }

  /** Each call decodes its own copy, so none sees what another did to a shared list. */
  private static Values arguments(Task task, Attempt attempt) {
    Iterator<Value> shared = attempt.setup().shared().iterator();
    Iterator<Value> fanned = attempt.fanned().iterator();
    List<Value> values =
        task.inputs().stream()
            .map(input -> input.isFanned() ? fanned.next() : shared.next())
            .toList();
    return new Values() {
      @Override
      public <T> @Nullable T get(int position, ValueType<T> type) {
        return ValueReader.read(type, values.get(position));
      }
    };
  }

  private static PrintStream unclosable(PrintStream stream) {
    return new PrintStream(stream, true, UTF_8) {
      @Override
      public void close() {
        flush();
      }
    };
  }
}
