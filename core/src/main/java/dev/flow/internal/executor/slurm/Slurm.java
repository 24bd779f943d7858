package dev.flow.internal.executor.slurm;

import static java.util.stream.Collectors.joining;

import dev.flow.Cause;
import dev.flow.internal.executor.cluster.Allocation;
import dev.flow.internal.executor.cluster.Commands;
import dev.flow.internal.executor.cluster.JobRequest;
import dev.flow.internal.executor.cluster.Scheduler;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Key;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Failures;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Translates to and from Slurm. It needs no accounting database. */
public final class Slurm implements Scheduler {
  private static final int DEFAULT_MAX_ARRAY_SIZE = 1001;
  private static final int IDS_PER_CANCEL = 1000;
  private static final Pattern MAX_ARRAY_SIZE =
      Pattern.compile(
          "^MaxArraySize\\s*=\\s*(\\d{1,9})|max_array_tasks=(\\d{1,9})", Pattern.MULTILINE);
  private static final Pattern JOB_ID = Pattern.compile("^\\d+(;\\S+)?\\s*$", Pattern.MULTILINE);
  private static final Pattern PASSING_ERROR =
      Pattern.compile(
          "timed out|unable to contact|connection refused|communication|zero bytes|temporarily|try again"
              + "|backup in standby|unexpected message",
          Pattern.CASE_INSENSITIVE);
  private static final Pattern TOO_MANY_JOBS =
      Pattern.compile("MaxSubmit|job submit limit", Pattern.CASE_INSENSITIVE);
  private static final Pattern KILLED_FOR_MEMORY =
      Pattern.compile("error: (Exceeded job memory limit|Detected \\d+ oom.kill event)");
  private static final Pattern POLICY_LIMIT = Pattern.compile("(QOS|Assoc)(?!\\w*Submit)\\w+");
  // What describes the job that Flow itself may be running in, or changes what commands print.
  private static final Pattern FOREIGN_VARIABLE =
      Pattern.compile("(SLURM_(?!CONF|JWT|CLUSTERS)|SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX)$).*");

  private final Map<String, String> environment;

  public Slurm(Map<String, String> environment) {
    this.environment = new HashMap<>(environment);
    this.environment.keySet().removeIf(FOREIGN_VARIABLE.asMatchPredicate());
  }

  @Override
  public String name() {
    return ExecutorKind.SLURM.label();
  }

  @Override
  public Optional<String> obstacle() {
    return Stream.of("sbatch", "squeue", "scancel")
        .filter(program -> !Commands.isOnPath(program, environment))
        .findFirst()
        .map(
            "%s is not on PATH. Submit from a Slurm login node, or use --executor local."
                ::formatted);
  }

  // Slurm limits the highest index, not the count, so every array starts at zero.
  @Override
  public int largestArray() {
    return MAX_ARRAY_SIZE
        .matcher(run(List.of("scontrol", "show", "config")).stdout())
        .results()
        .mapToInt(
            limit ->
                Math.max(
                    1,
                    Integer.parseInt(Objects.requireNonNullElse(limit.group(1), limit.group(2)))))
        .min()
        .orElse(DEFAULT_MAX_ARRAY_SIZE);
  }

  @Override
  public String positionInScript() {
    return "${SLURM_ARRAY_TASK_ID:-0}";
  }

  @Override
  public List<String> submitCommand(JobRequest job) {
    // Flow does the retrying, so Slurm must not.
    List<String> command =
        new ArrayList<>(
            List.of("sbatch", "--parsable", "--no-requeue", "--job-name=" + job.name()));
    job.arraySize()
        .ifPresent(
            size ->
                command.add(
                    "--array=0-" + (size - 1) + job.throttle().map(most -> "%" + most).orElse("")));
    Resources resources = job.resources();
    resources.cpus().ifPresent(cpus -> command.add("--cpus-per-task=" + cpus));
    resources.mem().ifPresent(mem -> command.add("--mem=" + mem.mebibytes() + "M"));
    resources
        .time()
        .ifPresent(
            time ->
                command.add("--time=" + time.duration().map(Slurm::minutes).orElse("UNLIMITED")));
    if (resources.gpus() > 0) {
      command.add("--gres=gpu:" + resources.gpus());
    }
    resources.queue().ifPresent(queue -> command.add("--partition=" + queue));
    command.addAll(List.of("--open-mode=append", "--output=" + logPattern(job)));
    return command;
  }

  private static String minutes(Duration limit) {
    return Long.toString(limit.minusNanos(1).toMinutes() + 1);
  }

  /**
   * The script opens the log itself. Slurm gets it too, for what it has to say of the job's end.
   */
  private static String logPattern(JobRequest job) {
    // A backslash anywhere turns all of Slurm's placeholders off.
    return job.logPrefix().contains("\\")
        ? "/dev/null"
        : job.logPrefix().replace("%", "%%") + (job.arraySize().isPresent() ? "%a" : "0") + ".log";
  }

  @Override
  public Verdict submit(JobRequest job) {
    Commands.Output output = Commands.run(submitCommand(job), job.script(), environment);
    if (output.succeeded() && JOB_ID.matcher(output.stdout()).find()) {
      return new Verdict.Accepted();
    }
    String words =
        (output.stderr() + output.stdout())
            .replace("sbatch: error: ", "")
            .strip()
            .lines()
            .collect(joining("; "));
    boolean forbidden = POLICY_LIMIT.matcher(words).find();
    if (!forbidden && TOO_MANY_JOBS.matcher(words).find()) {
      return new Verdict.Full(words);
    }
    boolean passing = !forbidden && PASSING_ERROR.matcher(words).find();
    return passing || output.succeeded() || words.isEmpty()
        ? new Verdict.Unsure(words)
        : new Verdict.Rejected(
            "sbatch refused the job: %s. Check %s."
                .formatted(words, suspects(words, job.settings())));
  }

  private static String suspects(String words, String settings) {
    String lower = words.toLowerCase(Locale.ROOT);
    Map<String, Key<?>> clues = new LinkedHashMap<>();
    clues.put("memory", TaskOptions.MEM);
    clues.put("cpu", TaskOptions.CPUS);
    clues.put("gres", TaskOptions.GPUS);
    clues.put("time", TaskOptions.TIME);
    clues.put("partition", TaskOptions.QUEUE);
    return clues.entrySet().stream()
        .filter(clue -> lower.contains(clue.getKey()))
        .map(clue -> "the setting " + settings + "." + clue.getValue().name())
        .findFirst()
        .orElse("the cpus, mem, time, gpus and queue in " + settings);
  }

  @Override
  public Optional<List<Allocation>> poll() {
    Commands.Output output = run(SlurmQueue.COMMAND);
    return output.succeeded() ? Optional.of(SlurmQueue.parse(output.stdout())) : Optional.empty();
  }

  @Override
  public void cancel(List<Allocation> allocations) {
    // Pending ones first, or they would start in the room that the running ones leave.
    List<String> ids =
        Stream.of(Allocation.Phase.values())
            .flatMap(
                phase -> idsOf(allocations.stream().filter(line -> line.phase() == phase).toList()))
            .toList();
    for (int from = 0; from < ids.size(); from += IDS_PER_CANCEL) {
      run(
          Stream.concat(Stream.of("scancel"), ids.stream().skip(from).limit(IDS_PER_CANCEL))
              .toList());
    }
  }

  /** Each id costs the controller a request, so the indices of an array go as ranges. */
  private static Stream<String> idsOf(List<Allocation> allocations) {
    List<String> ids = new ArrayList<>();
    Map<String, BitSet> indices = new LinkedHashMap<>();
    for (Allocation line : allocations) {
      line.position()
          .ifPresentOrElse(
              position ->
                  indices.computeIfAbsent(line.jobId(), first -> new BitSet()).set(position),
              () -> ids.add(line.jobId()));
    }
    indices.forEach(
        (job, set) -> {
          for (int from = set.nextSetBit(0);
              from >= 0;
              from = set.nextSetBit(set.nextClearBit(from))) {
            ids.add("%s_[%d-%d]".formatted(job, from, set.nextClearBit(from) - 1));
          }
        });
    return ids.stream();
  }

  @Override
  public Optional<Ending.Failed> explain(Allocation ended, Resources resources, String logTail) {
    // Without cgroups, only the log says that it was memory.
    if (KILLED_FOR_MEMORY.matcher(logTail).find()) {
      return Optional.of(Failures.outOfMemory(resources));
    }
    String job =
        "Slurm job " + ended.jobId() + ended.position().map(position -> "_" + position).orElse("");
    return switch (ended.state()) {
      case "OUT_OF_MEMORY" -> Optional.of(Failures.outOfMemory(resources));
      case "TIMEOUT", "DEADLINE" -> Optional.of(Failures.timeout(resources));
      case "PREEMPTED" -> Optional.of(Ending.Failed.of(Cause.PREEMPTED, job + " was pre-empted"));
      case "CANCELLED" ->
          Optional.of(Ending.Failed.of(Cause.LOST, job + " was cancelled from outside"));
      case "NODE_FAIL", "BOOT_FAIL" ->
          Optional.of(Ending.Failed.of(Cause.LOST, job + " lost its node"));
      case SlurmQueue.LAUNCH_FAILED ->
          Optional.of(
              Ending.Failed.of(
                  Cause.LOST,
                  job
                      + " could not be launched; the nodes must be able to write to the run directory"));
      default -> Optional.empty();
    };
  }

  private Commands.Output run(List<String> command) {
    return Commands.run(command, "", environment);
  }
}
