package dev.flow.internal.executor.pbs;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.FlagSyntax;
import dev.flow.internal.executor.scheduler.JobFlags;
import dev.flow.internal.executor.scheduler.JobIdRanges;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.PosixQsub;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.RefusalKind;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitOutputParser;
import dev.flow.internal.executor.scheduler.TerminationReason;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.JobPlacement;
import dev.flow.internal.settings.MemoryRequestStyle;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Builds and runs the commands of PBS Professional and OpenPBS. */
public final class PbsScheduler extends Scheduler {
  private static final int DEFAULT_MAX_ARRAY_SIZE = 10_000;

  // In an output path PBS reads a colon as the end of a host name, and it may copy the file through
  // a shell.
  private static final Pattern PLAIN_PATH = Pattern.compile("[\\w./+-]+");

  private static final SchedulerDialect DIALECT =
      new SchedulerDialect(
          ExecutorKind.PBS,
          "PBS",
          List.of("qsub", "qselect", "qstat", "qdel"),
          "PBS_JOBID",
          Pattern.compile(
              "PBS_(O_\\w+|ARRAY_\\w+|JOB\\w+|NODE\\w+|TASKNUM|MOMPORT|QUEUE|ENVIRONMENT)|NCPUS"),
          new FlagSyntax(
              false,
              Map.of(JobPlacement.ACCOUNT, "A"),
              Set.of("l", "W"),
              Set.of(),
              Set.of("N", "J", "S", "r", "z", "I", "o", "j", "C")),
          SubmitOutputParser.of("^(\\d+(\\[])?\\.\\S+)\\s*$", SubmitOutputParser.MATCH_NOTHING)
              .withRule(
                  RefusalKind.USER_JOB_LIMIT, "(would exceed|maximum number of jobs).*\\buser\\b")
              .withRule(RefusalKind.SHARED_JOB_LIMIT, "would exceed|maximum number of jobs")
              .withRule(RefusalKind.ARRAY_SIZE, "Array job exceeds server or queue size limit")
              .withRule(
                  RefusalKind.OUTAGE,
                  "Queue is not enabled|Server shutting down|end of file|communication",
                  "No free connections|connection table full|Failed to save job|(Invalid|Expired) credential")
              .withRule(
                  RefusalKind.FINAL,
                  "Unauthorized Request|Bad [UG]ID|rejected|No default queue|cannot (be used|submit)"),
          EnumSet.of(SchedulerDialect.Feature.MAIL));

  public PbsScheduler(Settings settings, Map<String, String> environment) {
    super(DIALECT, settings, environment);
  }

  @Override
  public QueueLimits limits() {
    return new QueueLimits(
        QueueLimits.parseLimit(
                "^\\s*max_array_size = (\\d{1,9})", run("qstat", "-B", "-f").stdout())
            .orElse(DEFAULT_MAX_ARRAY_SIZE),
        Optional.empty());
  }

  @Override
  public String preamble(Resources resources) {
    return "position=${PBS_ARRAY_INDEX:-0} flow_cpus=$NCPUS\n"
        + restoreVariablesScript("HOME", "PATH", "LD_LIBRARY_PATH");
  }

  @Override
  protected void translate(JobRequest job, JobFlags flags) {
    // PBS requires an array to have at least two indices, and to be rerunnable.
    Optional<JobRequest.ArraySpec> array = job.array().filter(indices -> indices.size() > 1);
    // Without "-f", qsub leaves a process behind. "-C" keeps lines of the script from being read as
    // flags.
    flags
        .set("f")
        .set("N", job.name())
        .set("S", "/bin/bash")
        .set("V")
        .set("C", "#NO-DIRECTIVES")
        .set("j", "oe")
        .set(
            "o",
            PLAIN_PATH.matcher(job.logPrefix()).matches()
                ? job.logPrefix()
                    + (array.isPresent() ? "^array_index^" : "0")
                    + JobRequest.SCHEDULER_OUTPUT_SUFFIX
                : "/dev/null")
        .set("r", array.isPresent() ? "y" : "n")
        .set("J", array.map(indices -> "0-" + (indices.size() - 1)))
        .set("l", selectStatement(job.resources()))
        .set(
            "l",
            job.minutes()
                .map(
                    minutes ->
                        String.format(
                            Locale.ROOT, "walltime=%d:%02d:00", minutes / 60, minutes % 60)))
        .set("q", job.resources().placement().queue())
        .set("a", job.earliestStart().map(PosixQsub.START_TIME_FORMAT::format))
        .set("M", mailTo(job))
        .set("m", mailTo(job).map(any -> PosixQsub.mailPoints(mailEvents())))
        .setUnlessGiven("m", "n");
  }

  private Optional<String> selectStatement(Resources resources) {
    List<String> parts = new ArrayList<>();
    resources.cpus().ifPresent(cpus -> parts.add("ncpus=" + cpus));
    mebibytesToRequest(resources.mem(), resources.cpusOrOne(), MemoryRequestStyle.TOTAL)
        .ifPresent(size -> parts.add("mem=" + size + "mb"));
    if (resources.gpus() > 0) {
      parts.add("ngpus=" + resources.gpus());
    }
    resources.placement().requires().stream().map(PosixQsub::resourceRequest).forEach(parts::add);
    return parts.isEmpty() ? Optional.empty() : Optional.of("select=1:" + String.join(":", parts));
  }

  @Override
  protected Optional<String> unsupportedReason(Resources resources) {
    if (memoryRequest(MemoryRequestStyle.TOTAL) == MemoryRequestStyle.PER_CPU) {
      return Optional.of(
          "It counts the memory of a whole job. Set executor.mem_request to total or none.");
    }
    return Stream.of(resources.placement().options(), settings().get(SettingKeys.SUBMIT_OPTIONS))
        .filter(options -> options.getOrDefault("l", "").contains("select="))
        .findFirst()
        .map(
            any ->
                "Flow writes the select statement. Use cpus, mem and gpus, and put any other NAME=VALUE in requires.");
  }

  /**
   * Only qselect filters by user, and only "qstat -f" shows names in full. But that prints a job's
   * whole environment, so the states of an array's indices come from the short listing.
   */
  @Override
  public Optional<List<JobStatus>> poll() {
    CommandOutput selected = run("qselect", "-u", System.getProperty("user.name"));
    if (!selected.succeeded()) {
      return Optional.empty();
    }
    List<String> ids = PbsStatusParser.ids(selected.stdout());
    List<String> arrays = ids.stream().filter(id -> id.contains("[]")).toList();
    return qstat("-f", ids)
        .flatMap(
            jobs -> qstat("-t", arrays).map(indices -> PbsStatusParser.parseQueue(jobs, indices)));
  }

  private Optional<String> qstat(String flag, List<String> ids) {
    List<CommandOutput> outputs = runWithIds("qstat", List.of(flag), ids);
    return outputs.stream().allMatch(PbsStatusParser::isComplete)
        ? Optional.of(outputs.stream().map(CommandOutput::stdout).collect(joining("\n")))
        : Optional.empty();
  }

  // A server without a job history still knows how the indices of an unfinished array have ended.
  @Override
  public List<JobStatus> history(String jobId) {
    CommandOutput history = run("qstat", "-x", "-f", "-t", jobId);
    CommandOutput output = history.succeeded() ? history : run("qstat", "-f", "-t", jobId);
    return PbsStatusParser.parse(output.stdout()).stream()
        .filter(jobStatus -> !jobStatus.isInQueue())
        .toList();
  }

  @Override
  public Optional<TerminationReason> terminationReasonIn(String logTail) {
    return PbsStatusParser.terminationReasonIn(logTail);
  }

  @Override
  public void cancel(List<JobStatus> allocations) {
    runWithIds(
        "qdel",
        List.of(),
        JobIdRanges.of(
            allocations,
            (job, first, last) ->
                job.replace("[]", "[" + JobIdRanges.formatRange(first, last) + "]")));
  }
}
