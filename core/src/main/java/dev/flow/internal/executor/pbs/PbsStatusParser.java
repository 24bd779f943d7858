package dev.flow.internal.executor.pbs;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Parses the output of PBS's {@code qselect} and {@code qstat -f}. */
final class PbsStatusParser {
  private static final Pattern ID = Pattern.compile("(\\d+)(\\[(\\d{1,9})?])?(\\.\\S+)");
  private static final Pattern ATTRIBUTE =
      Pattern.compile("^ +([\\w.]+) = (.*)$", Pattern.MULTILINE);
  // A line of the short listing, which cuts ids and names short: ID NAME USER TIME STATE QUEUE
  private static final Pattern INDEX_LINE =
      Pattern.compile("(\\d+)\\[(\\d{1,9})]\\S*\\s.*\\s([A-Z])\\s+\\S+");
  private static final Pattern JOB_GONE_ERROR =
      Pattern.compile("qstat: (Unknown Job Id .*|.* Job has finished.*)");
  private static final int SIGNAL_OFFSET = 256;

  // The codes that PBS reports instead of an exit status when it kills a job or cannot start it.
  private static final Set<Integer> OVER_MEMORY = Set.of(-26, -27);
  private static final Set<Integer> OVER_TIME = Set.of(-28, -29);
  private static final Set<Integer> OVER_CPUS = Set.of(-24, -25);
  private static final Set<Integer> NOT_STARTED =
      Set.of(-1, -2, -3, -10, -13, -15, -16, -17, -18, -19);

  // On a server that keeps no job history, these log messages are the only evidence.
  private static final List<Map.Entry<Pattern, TerminationReason>> REASONS_BY_LOG_MESSAGE =
      List.of(
          Map.entry(
              Pattern.compile("PBS: job killed: v?mem |Cgroup mem(sw)? limit exceeded"),
              TerminationReason.OUT_OF_MEMORY),
          Map.entry(
              Pattern.compile("PBS: job killed: (walltime|cput) "), TerminationReason.TIMEOUT),
          Map.entry(Pattern.compile("PBS: job killed: ncpus "), TerminationReason.TOO_MANY_CPUS));

  private PbsStatusParser() {}

  private record Entry(String jobId, Optional<Integer> position, Map<String, String> attributes) {
    boolean isWholeArray() {
      return position.isEmpty() && jobId.contains("[]");
    }

    String number() {
      return jobId.split("\\D", 2)[0];
    }

    Entry index(int index, String state) {
      return new Entry(
          jobId, Optional.of(index), Map.of("Job_Name", get("Job_Name"), "job_state", state));
    }

    String get(String attribute) {
      return attributes.getOrDefault(attribute, "");
    }
  }

  static Optional<TerminationReason> terminationReasonIn(String log) {
    return TerminationReason.firstIn(log, REASONS_BY_LOG_MESSAGE);
  }

  static List<String> ids(String selection) {
    return selection.lines().map(String::strip).filter(ID.asMatchPredicate()).toList();
  }

  /**
   * Whether qstat has reported every job that it was asked about, except jobs that have just ended.
   */
  static boolean isComplete(CommandOutput qstat) {
    List<String> errors = qstat.stderr().lines().filter(line -> line.startsWith("qstat:")).toList();
    return qstat.succeeded()
        || (qstat.status().isPresent()
            && !errors.isEmpty()
            && errors.stream().allMatch(JOB_GONE_ERROR.asMatchPredicate()));
  }

  /** Parses the output of {@code qstat -f}. */
  static List<JobStatus> parse(String output) {
    return statusesOf(entriesIn(output));
  }

  /**
   * Parses the jobs of {@code qstat -f} together with the indices of {@code qstat -t}. An index
   * that has ended is left out, since that listing does not say how. An array without any line
   * there is reported as a whole, so that a listing which Flow cannot read never makes its indices
   * look dead.
   */
  static List<JobStatus> parseQueue(String jobs, String indices) {
    Map<String, List<MatchResult>> linesByArray =
        CommandOutput.matchingLines(INDEX_LINE, indices)
            .collect(Collectors.groupingBy(line -> line.group(1)));
    List<JobStatus> statuses = new ArrayList<>();
    for (Entry job : entriesIn(jobs)) {
      List<MatchResult> lines = linesByArray.get(job.number());
      if (lines == null) {
        statuses.add(statusOf(job, job));
      } else {
        lines.stream()
            .map(line -> statusOf(job.index(Integer.parseInt(line.group(2)), line.group(3)), job))
            .filter(JobStatus::isInQueue)
            .forEach(statuses::add);
      }
    }
    return statuses;
  }

  private static List<Entry> entriesIn(String output) {
    // A long value goes on in the next line, after a tab.
    return Stream.of(output.replace("\n\t", "").split("(?m)^Job Id: ", -1))
        .skip(1)
        .flatMap(text -> parseEntry(text).stream())
        .toList();
  }

  private static JobStatus statusOf(Entry job, Entry array) {
    return new JobStatus(job.get("Job_Name"), job.jobId(), job.position(), phase(job, array));
  }

  private static List<JobStatus> statusesOf(List<Entry> entries) {
    Map<String, Entry> arrays =
        entries.stream()
            .filter(Entry::isWholeArray)
            .collect(Collectors.toMap(Entry::jobId, array -> array, (first, again) -> first));
    return entries.stream()
        .filter(job -> !job.isWholeArray())
        .map(job -> statusOf(job, arrays.getOrDefault(job.jobId(), job)))
        .toList();
  }

  private static Optional<Entry> parseEntry(String text) {
    Matcher id = ID.matcher(text);
    if (!id.lookingAt()) {
      return Optional.empty();
    }
    return Optional.of(
        new Entry(
            id.group(1) + (id.group(2) == null ? "" : "[]") + id.group(4),
            Optional.ofNullable(id.group(3)).map(Integer::valueOf),
            CommandOutput.parseFields(ATTRIBUTE, text)));
  }

  /** Returns a job's phase. PBS gives the reason why an index is pending on the array's entry. */
  private static JobStatus.Phase phase(Entry job, Entry array) {
    return switch (job.get("job_state")) {
      case "Q", "H", "W", "T" -> pendingPhase(job, array);
      case "F", "X" -> ended(job);
      default -> new JobStatus.Running();
    };
  }

  private static JobStatus.Pending pendingPhase(Entry job, Entry array) {
    String comment = array.get("comment");
    if (job.get("job_state").equals("H") || array.get("job_state").equals("H")) {
      return JobStatus.Pending.because("held", true);
    } else if (comment.startsWith("Not Running: ")) {
      return JobStatus.Pending.because(comment.substring(comment.indexOf(':') + 2), false);
    }
    return comment.startsWith("Can Never Run")
        ? JobStatus.Pending.because(comment, true)
        : JobStatus.Pending.WITHOUT_REASON;
  }

  private static JobStatus.Ended ended(Entry job) {
    if (!job.get("Exit_status").matches("-?\\d{1,9}")) {
      return new JobStatus.Ended(Optional.empty(), 0);
    }
    int status = Integer.parseInt(job.get("Exit_status"));
    return status < 0
        ? new JobStatus.Ended(Optional.of(terminationReason(status)), 0)
        : new JobStatus.Ended(
            Optional.empty(), status > SIGNAL_OFFSET ? status - SIGNAL_OFFSET + 128 : status);
  }

  private static TerminationReason terminationReason(int status) {
    if (OVER_MEMORY.contains(status)) {
      return TerminationReason.OUT_OF_MEMORY;
    } else if (OVER_TIME.contains(status)) {
      return TerminationReason.TIMEOUT;
    } else if (OVER_CPUS.contains(status)) {
      return TerminationReason.TOO_MANY_CPUS;
    }
    return NOT_STARTED.contains(status)
        ? TerminationReason.NOT_LAUNCHED
        : TerminationReason.NODE_FAILED;
  }
}
