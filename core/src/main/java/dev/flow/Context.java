package dev.flow;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;

/**
 * Gives a running task access to Flow: folders, shell commands, logging and calls of other tasks.
 * To get a context, add a parameter of this type to the task's method.
 */
public interface Context {
  /**
   * A new folder for this attempt, which stays after the run. An attempt that resumes after a
   * suspension gets the same folder as before.
   */
  Path workDir();

  /**
   * A path in {@link #workDir()} for a file or folder that the task is going to write. Its parent
   * folders are made. The attempt fails if, when the task returns, the path neither exists nor is
   * the prefix of files, as the name of an aligner's index is.
   *
   * @param name a relative path, such as {@code "qc/report.html"}
   * @throws IllegalArgumentException if the name is empty or absolute, or leaves the folder
   */
  default Path output(String name) {
    Path relative = Path.of(name).normalize();
    if (relative.isAbsolute() || relative.startsWith("..") || relative.toString().isBlank()) {
      throw new IllegalArgumentException(
          "ctx.output(\"%s\") names no file inside the work folder. Give a relative name, such as \"qc/report.html\"."
              .formatted(name));
    }
    Path file = workDir().resolve(relative);
    createFolders(Objects.requireNonNull(file.getParent()));
    return file;
  }

  /**
   * A private folder on the node's own disk, which is removed when the attempt ends or is
   * suspended. The task cannot return a file that lies in it. The setting {@code scratch.dir} says
   * where it is made.
   *
   * <p>A context that is not Flow's own gives a folder in {@link #workDir()} by default.
   */
  default Path scratchDir() {
    return createFolders(workDir().resolve(".scratch"));
  }

  /**
   * This call's position in its array task, from 0; always 0 in any other task. If the task calls
   * this method, its cached result is reused only at the same position.
   */
  int index();

  /**
   * The number of this attempt, from 1. The count continues through suspensions and {@code flow
   * retry}.
   */
  int attempt();

  /** The number of processors granted to this call; 1 unless the task asks for more. */
  int cpus();

  /**
   * The bytes of memory granted to this attempt, or to each rank of a {@link Gang}; empty if the
   * task asks for none. It rises with {@link Retry#grow()}.
   */
  default OptionalLong mem() {
    return OptionalLong.empty();
  }

  /**
   * The folder of the workflow's source file, or of its Maven project. For a workflow without
   * source, it is the folder that the run was submitted from.
   */
  default Path workflowDir() {
    return Path.of("").toAbsolutePath();
  }

  /** This process's number in its {@link Gang}, from 0; always 0 in a task without a gang. */
  int rank();

  /** How many ranks run this call; 1 without a {@link Gang}. */
  int size();

  /**
   * Whether the attempt is about to run out of time or be pre-empted, and should save its state;
   * see {@link Job#warning()}.
   */
  boolean endsSoon();

  /**
   * A folder that all attempts of this call share, including those after {@code flow retry}, so
   * that an attempt can continue where the previous one stopped. If the call's code or arguments
   * have changed, it gets an empty folder.
   */
  Path checkpointDir();

  /** Tells Flow that the call is still making progress; see {@link Job#heartbeat()}. */
  void heartbeat();

  /** Writes an entry to the call's log. {@code flow logs} can filter entries by level. */
  default void log(LogLevel level, String message) {
    log(level, message, Map.of());
  }

  /**
   * Writes a log entry with named fields, by which entries can be filtered too. Numbers, booleans,
   * maps and collections keep their types, and any other value is converted to text.
   */
  void log(LogLevel level, String message, Map<String, ?> fields);

  /** Reports a value of the named metric; see {@link #metric(Metric, double)}. */
  default void metric(String name, double value) {
    metric(Metric.of(name), value);
  }

  /** Reports a value of the named metric at position {@code x}, such as an epoch. */
  default void metric(String name, double x, double value) {
    metric(Metric.of(name), x, value);
  }

  /**
   * Reports the next value of a metric. The values get the x positions 0, 1, 2 and so on. This is
   * cheap enough for an inner loop: after the first thousand values, Flow keeps only a sample. The
   * last value is always kept, and is cached with the call's result.
   */
  void metric(Metric metric, double value);

  /** Like {@link #metric(Metric, double)}, at position {@code x}, such as an epoch. */
  void metric(Metric metric, double x, double value);

  /** Reports how much of the call's work is done. This also counts as a {@link #heartbeat()}. */
  void progress(long done, long total);

  /** Wraps a collection, so that a loop over its elements reports progress automatically. */
  <T> Iterable<T> progress(Collection<T> elements);

  /**
   * Shows an existing file, such as a plot, to people who watch the run. Flow does not copy the
   * file, so it must stay where it is.
   */
  void asset(String name, Path file);

  /** Shows a link to a web page with the call. */
  void link(String name, URI url);

  /**
   * Adds an event of the type {@code dev.flow.emitted.NAME} to the run's events. The data is stored
   * in the same way as the fields of a log entry.
   */
  void emit(String name, Map<String, ?> data);

  /**
   * Loads an object once in each worker, such as a large model. The first call that asks for the
   * key runs the loader, and later calls of any task in that worker get the same object. If the
   * loader throws, the next call tries it again. A {@link java.io.Flushable} object is flushed
   * after each call, and an {@link AutoCloseable} object is closed when the worker ends.
   *
   * <p>Different objects need different keys. If the object depends on an argument that differs
   * between calls, put that argument in the key: {@code List.of("model", weights)}.
   */
  <T, E extends Exception> T once(Object key, Loader<T, E> loader) throws E;

  /**
   * Runs a command in {@code bash -euo pipefail}, in the folder that the run was submitted from, or
   * in {@link #workDir()} if the task has {@link Job#inWorkDir()}. The output goes to the call's
   * log. If the task has a {@link Job#container()}, the command runs in that container.
   *
   * <p>Each <code>{}</code> is replaced by the next value, as one shell word, whatever characters
   * the value holds; a collection or an array becomes one word per element. Numbers are written
   * without an exponent. <code>{{}}</code> stands for a literal <code>{}</code>.
   *
   * <p>This method returns only when the command's {@code >(...)} substitutions have ended too.
   *
   * @throws IllegalArgumentException if bash would evaluate a value as code, as it does with text
   *     in an arithmetic expression
   * @throws ShellException if the command ends with a status other than 0
   * @throws FlowException if the task's {@link Job#setup()} fails, so that the command cannot start
   */
  void shell(String command, Object... values);

  /** Like {@link #shell}, but returns the standard output, without its final line breaks. */
  String shellOutput(String command, Object... values);

  /**
   * Starts a call of an {@link OnDemand} task, without waiting for it. The run does not end before
   * that call does, even if no task waits for it. After a failure or a suspension, the next attempt
   * gets back the call that an earlier attempt made with the same arguments.
   */
  <T> Call<T> submit(Invocation<T> invocation);

  /** Starts a call, and waits for its result; see {@link Call#get()}. */
  default <T> T call(Invocation<T> invocation) {
    return submit(invocation).get();
  }

  /**
   * Waits for the first of these calls to end, successfully or not, and returns that call. An
   * attempt that resumes after a suspension gets the same call.
   */
  <C extends Call<?>> C select(Collection<C> calls);

  /** Like {@link #select}, and cancels the others. */
  default <C extends Call<?>> C selectAndCancel(Collection<C> calls) {
    C first = select(calls);
    calls.stream().filter(call -> !call.equals(first)).forEach(Call::cancel);
    return first;
  }

  /** Starts a run of a workflow from another jar. */
  <T> Call<T> start(ChildRun<T> run);

  /**
   * Asks a person a question, which {@code flow status} lists until it is answered. A later attempt
   * gets the same answer without asking again.
   */
  <T> Call<T> ask(Question<T> question);

  /**
   * Lets an external system supply the task's result later. The task must be declared to return a
   * {@link Pending}. When the method returns, the task's {@link Job#time()} limit starts again, and
   * the external system must send the heartbeats if the task has a {@link Job#heartbeat()}.
   */
  <T> Pending<T> pending();

  /**
   * Frees the allocation, and starts the task's method again from its first line after this pause.
   * This method never returns: it throws an {@link Error}, which the task should not catch.
   */
  void suspend(Duration pause);

  /** From now on, suspends the task whenever a single wait for a {@link Call} takes this long. */
  void suspendAfter(Duration wait);

  /** Stops a recurring call after the current round; see {@link OnDemand#every()}. */
  void stopRecurring();

  private static Path createFolders(Path folder) {
    try {
      Files.createDirectories(folder);
      return folder;
    } catch (IOException e) {
      throw new UncheckedIOException("cannot make the folder " + folder, e);
    }
  }

  /** Loads the object that {@link #once} keeps. */
  @FunctionalInterface
  interface Loader<T, E extends Exception> {
    /** Returns the object, which must not be null. */
    T load() throws E;
  }
}
