package dev.flow.internal.executor.sge;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Parses the output of Grid Engine's {@code qstat -xml} and {@code qacct}. */
final class GridEngineStatusParser {
  // Patterns rather than an XML parser, since some versions print malformed XML and some clusters
  // print banners.
  private static final Pattern JOB = Pattern.compile("<job_list\\b.*?</job_list>", Pattern.DOTALL);
  private static final Pattern ELEMENT = Pattern.compile("<(\\w+)>([^<]*)</\\1>");
  private static final Pattern FIELD = Pattern.compile("^(\\w+) +(.*?) *$", Pattern.MULTILINE);
  private static final Pattern TIME_LIMIT = Pattern.compile("\\bh_rt=(\\d{1,9})\\b");
  private static final Pattern NUMBER = Pattern.compile("\\d{1,9}");

  // The codes of sge_status(5).
  private static final int RESCHEDULED = 25;
  private static final int LIMIT_ENFORCED = 37;
  private static final int KILLED_BY_SIGNAL = 100;
  private static final Set<Integer> NODE_FAILURE_CODES = Set.of(18, 19, 20, 21, 22, RESCHEDULED);

  private GridEngineStatusParser() {}

  /**
   * Returns the statuses; empty if the output is truncated, since a missing job would be taken for
   * dead.
   */
  static Optional<List<JobStatus>> parse(String xml) {
    if (!xml.contains("</job_info>")) {
      return Optional.empty();
    }
    return Optional.of(
        JOB.matcher(xml)
            .results()
            .map(job -> CommandOutput.parseFields(ELEMENT, job.group()))
            .map(
                job ->
                    new JobStatus(
                        job.getOrDefault("JB_name", ""),
                        job.getOrDefault("JB_job_number", ""),
                        position(job.get("tasks")),
                        phase(job.getOrDefault("state", ""))))
            .toList());
  }

  static List<JobStatus> parseHistory(String output) {
    return Stream.of(output.split("(?m)^=+$", -1))
        .map(text -> CommandOutput.parseFields(FIELD, text))
        .filter(job -> job.containsKey("jobnumber"))
        .map(
            job ->
                new JobStatus(
                    job.getOrDefault("jobname", ""),
                    job.getOrDefault("jobnumber", ""),
                    position(job.get("taskid")),
                    new JobStatus.Ended(terminationReason(job), intField(job, "exit_status"))))
        .toList();
  }

  // Held and failed jobs are listed as pending too, so only the state letters distinguish them.
  private static JobStatus.Phase phase(String state) {
    if (state.contains("E")) {
      return new JobStatus.Stuck();
    } else if (state.contains("q")) {
      return state.contains("h")
          ? JobStatus.Pending.because("held", true)
          : JobStatus.Pending.WITHOUT_REASON;
    }
    return new JobStatus.Running();
  }

  private static Optional<TerminationReason> terminationReason(Map<String, String> job) {
    int failed = intField(job, "failed");
    if (failed == 0 || failed == KILLED_BY_SIGNAL) {
      return Optional.empty();
    } else if (failed == LIMIT_ENFORCED) {
      // Time and memory limits share one code, so compare the job's run time with its limit.
      Matcher limit = TIME_LIMIT.matcher(job.getOrDefault("category", ""));
      return Optional.of(
          limit.find() && intField(job, "ru_wallclock") < Integer.parseInt(limit.group(1))
              ? TerminationReason.OUT_OF_MEMORY
              : TerminationReason.TIMEOUT);
    }
    return Optional.of(
        NODE_FAILURE_CODES.contains(failed)
            ? TerminationReason.NODE_FAILED
            : TerminationReason.NOT_LAUNCHED);
  }

  private static Optional<Integer> position(@Nullable String index) {
    return Optional.ofNullable(index)
        .filter(NUMBER.asMatchPredicate())
        .map(text -> Integer.parseInt(text) - 1);
  }

  private static int intField(Map<String, String> job, String field) {
    Matcher number = NUMBER.matcher(job.getOrDefault(field, ""));
    return number.lookingAt() ? Integer.parseInt(number.group()) : 0;
  }
}
