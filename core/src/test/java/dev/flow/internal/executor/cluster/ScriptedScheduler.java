package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.scheduler.FlagSyntax;
import dev.flow.internal.executor.scheduler.JobFlags;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.RefusalKind;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerCommand;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitOutputParser;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.Settings;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;

/**
 * A stand-in for a scheduler, whose queue changes only when a test says so. The end-to-end tests
 * use real schedulers, but cannot choose the order of events.
 */
final class ScriptedScheduler extends Scheduler {
  private static final SchedulerDialect DIALECT =
      new SchedulerDialect(
          ExecutorKind.SLURM,
          "Scripted",
          List.of("bash"),
          "JOB_ID",
          Pattern.compile(SubmitOutputParser.MATCH_NOTHING),
          new FlagSyntax(false, Map.of(), Set.of(), Set.of(), Set.of()),
          SubmitOutputParser.of("^job (\\d+)", SubmitOutputParser.MATCH_NOTHING)
              .withRule(RefusalKind.USER_JOB_LIMIT, "queue is full")
              .withRule(RefusalKind.SHARED_JOB_LIMIT, "account is full")
              .withRule(RefusalKind.ARRAY_SIZE, "array is too large"),
          Set.of());

  /** The size of each job that was submitted, whether or not it was accepted. */
  final List<Integer> submittedSizes = new ArrayList<>();

  final List<String> cancelled = new ArrayList<>();

  /** Whether each job that was submitted was an array. */
  final List<Boolean> submittedAsArray = new ArrayList<>();

  /** Returns the message with which a job is refused, if it is. */
  Function<JobRequest, Optional<String>> policy = job -> Optional.empty();

  boolean answersPolls = true;
  boolean obeysCancels = true;
  // By the name of the allocation.
  private final Map<String, JobStatus> queue = new LinkedHashMap<>();
  private final Deque<String> errors = new ArrayDeque<>();
  private String submitScript = "";

  ScriptedScheduler(Settings settings) {
    super(DIALECT, settings, Map.of("PATH", System.getenv("PATH")));
  }

  /** Makes the next submission fail with this message and queue nothing. */
  void failNextSubmit(String message) {
    errors.add(message);
  }

  /** The allocations in the queue, oldest first. */
  List<String> allocations() {
    return List.copyOf(queue.keySet());
  }

  void setPhase(String allocation, JobStatus.Phase phase) {
    JobStatus old = queue.get(allocation);
    queue.put(allocation, new JobStatus(old.jobName(), old.jobId(), old.position(), phase));
  }

  /** Removes an allocation from the queue, without any record of how it ended. */
  JobStatus removeFromQueue(String allocation) {
    return queue.remove(allocation);
  }

  void restore(String allocation, JobStatus status) {
    queue.put(allocation, status);
  }

  @Override
  public QueueLimits limits() {
    return new QueueLimits(1000, Optional.empty());
  }

  @Override
  public String preamble(Resources resources) {
    return "";
  }

  @Override
  protected void translate(JobRequest job, JobFlags flags) {
    int size = job.array().map(JobRequest.ArraySpec::size).orElse(1);
    submittedSizes.add(size);
    submittedAsArray.add(job.array().isPresent());
    Optional<String> error = Optional.ofNullable(errors.poll()).or(() -> policy.apply(job));
    if (error.isPresent()) {
      submitScript = "echo '%s' >&2; exit 1".formatted(error.get());
      return;
    }
    String id = Integer.toString(submittedSizes.size());
    submitScript = "echo job " + id;
    for (int position = 0; position < size; position++) {
      queue.put(
          Path.of(job.logPrefix()).getFileName().toString() + position,
          new JobStatus(job.name(), id, Optional.of(position), JobStatus.Pending.WITHOUT_REASON));
    }
  }

  @Override
  protected SchedulerCommand submitCommand(String program, List<String> flags, String script) {
    return new SchedulerCommand(List.of(program, "-c", submitScript), "", Map.of());
  }

  @Override
  public Optional<List<JobStatus>> poll() {
    return answersPolls ? Optional.of(List.copyOf(queue.values())) : Optional.empty();
  }

  @Override
  public void cancel(List<JobStatus> unwanted) {
    for (String allocation : allocations()) {
      if (unwanted.contains(queue.get(allocation))) {
        cancelled.add(allocation);
        if (obeysCancels) {
          queue.remove(allocation);
        }
      }
    }
  }
}
