package dev.flow;

import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;

/** What a running call can ask of Flow. Declare a parameter of this type to get one. */
public interface Context {
  /**
   * A folder that is new for this attempt, unless that resumes a suspended one, and that stays
   * after the run.
   */
  Path workDir();

  /**
   * The element's position in its array, from 0; always 0 in any other task. A result that may
   * depend on it is reused only at the same position.
   */
  int index();

  /**
   * Which try at this call this is, from 1, counting on through suspensions and {@code flow retry}.
   */
  int attempt();

  /** The processors granted to this call; 1 unless the task asks for more. */
  int cpus();

  /** Which member of its {@link Gang} this is, from 0; always 0 without one. */
  int rank();

  /** How many ranks run this call; 1 without a {@link Gang}. */
  int size();

  /**
   * Whether the attempt is about to run out of time or be pre-empted, and should save its state;
   * see {@link Job#warning()}.
   */
  boolean endsSoon();

  /**
   * A folder that all attempts at this call share, through {@code flow retry} too, so that one can
   * go on where another stopped. A call whose code or arguments have changed gets an empty one.
   */
  Path checkpointDir();

  /** Tells Flow that the call is still making progress; see {@link Job#heartbeat()}. */
  void heartbeat();

  /** Writes an entry to the call's log, which {@code flow logs} can pick out by its level. */
  default void log(LogLevel level, String message) {
    log(level, message, Map.of());
  }

  /**
   * The same with fields to pick it out by. Numbers, truth values, maps and collections stay what
   * they are, and anything else becomes its text.
   */
  void log(LogLevel level, String message, Map<String, ?> fields);

  /** Reports a figure; see {@link #metric(Metric, double)}. */
  default void metric(String name, double value) {
    metric(Metric.of(name), value);
  }

  /** Reports a figure at a point, such as an epoch. */
  default void metric(String name, double x, double value) {
    metric(Metric.of(name), x, value);
  }

  /**
   * Reports a figure, whose x counts its readings from 0. This is cheap enough for an inner loop:
   * past the first thousand, readings are thinned out. The last is always kept, and stays with the
   * call's result in the cache.
   */
  void metric(Metric metric, double value);

  /** The same at a point, such as an epoch. */
  void metric(Metric metric, double x, double value);

  /** Says how far the call has got, which counts as a {@link #heartbeat()}. */
  void progress(long done, long total);

  /** The same elements, for a loop that reports its progress as it goes through them. */
  <T> Iterable<T> progress(Collection<T> elements);

  /**
   * Offers a file that exists, such as a plot, to whoever watches the run. It is not copied, so it
   * has to stay where it is.
   */
  void asset(String name, Path file);

  /** Shows a link to a web page with the call. */
  void link(String name, URI url);

  /**
   * Adds an event of the type {@code dev.flow.emitted.NAME} to those of the run. Its data is
   * written like the fields of a log entry.
   */
  void emit(String name, Map<String, ?> data);

  /**
   * An object that is loaded by the first call to ask for it in a worker, and kept for the later
   * ones, of any task. A loader that throws is tried again by the next call. A {@link
   * java.io.Flushable} is flushed after each call, and an {@link AutoCloseable} is closed when the
   * worker ends.
   *
   * <p>The key has to tell apart whatever the loader would load differently, so where that depends
   * on an argument that differs between calls, put the argument in it: {@code List.of("model",
   * weights)}.
   */
  <T, E extends Exception> T once(Object key, Loader<T, E> loader) throws E;

  /**
   * Runs a command in {@code bash -euo pipefail}, in the folder that the run was submitted from.
   * Its output goes to the call's log. If the task has a {@link Job#container()}, it runs in that.
   *
   * <p>Each <code>{}</code> becomes one word, whatever its value holds; a collection or an array
   * becomes one word per element. A number has no exponent. <code>{{}}</code> stands for a literal
   * <code>{}</code>.
   *
   * <p>It returns when the command's {@code >(...)} substitutions have ended too.
   *
   * @throws IllegalArgumentException if bash would evaluate a value, as it does text in arithmetic
   * @throws ShellException if the command ends with a status other than 0
   */
  void shell(String command, Object... values);

  /** Like {@link #shell}, but returns the standard output, without its final line breaks. */
  String shellOutput(String command, Object... values);

  /**
   * Starts a call of an {@link OnDemand} task. The run does not end before it has, whether or not
   * anybody waits for it. An attempt that follows a failure or a suspension finds the call that an
   * earlier one made with the same arguments.
   */
  <T> Call<T> submit(Invocation<T> invocation);

  /** Starts a call, and waits for its result; see {@link Call#get()}. */
  default <T> T call(Invocation<T> invocation) {
    return submit(invocation).get();
  }

  /**
   * Waits for the first of these to end, well or not, and returns it. A resumed attempt gets the
   * same one.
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
   * Asks a person, who finds the question in {@code flow status}. An attempt that follows finds the
   * answer.
   */
  <T> Call<T> ask(Question<T> question);

  /**
   * Leaves the task's result to the outside, for a task that is declared to return a {@link
   * Pending}. Its {@link Job#time()} counts again from when it returns, and its {@link
   * Job#heartbeat()} is then expected from the outside.
   */
  <T> Pending<T> pending();

  /**
   * Gives up the allocation, and starts the task again from its top after this long. It never
   * returns: it throws an {@link Error}, which the task should let pass.
   */
  void suspend(Duration pause);

  /** Suspends the task whenever, from now on, one wait for a {@link Call} takes this long. */
  void suspendAfter(Duration wait);

  /** Makes this round the last of a recurrent call; see {@link OnDemand#every()}. */
  void stopRecurring();

  /** Makes the object that {@link #once} keeps. */
  @FunctionalInterface
  interface Loader<T, E extends Exception> {
    /** The object, which must not be null. */
    T load() throws E;
  }
}
