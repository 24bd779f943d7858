package dev.flow.internal.executor.lsf;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Parses the output of {@code bjobs}. */
final class LsfStatusParser {
  static final String FORMAT =
      "jobid jobindex stat exit_code job_name exit_reason pend_reason delimiter='|'";

  private static final Pattern LINE =
      Pattern.compile(
          "(\\d+)\\|(?:([1-9]\\d{0,8})|0|-)\\|(\\w+)\\|(?:(\\d{1,3})|[^|]*)\\|([^|]*?)(?:\\[\\d+])?\\|([^|]*)\\|(.*)");
  private static final Pattern NO_JOBS = Pattern.compile("No (unfinished )?job found");
  private static final Pattern ORDINARY_PENDING_REASON =
      Pattern.compile(
          "^-?$|waiting for scheduling|specified start time|array has reached",
          Pattern.CASE_INSENSITIVE);

  // Some versions give a reason's keyword, and some only its description.
  private static final List<Map.Entry<Pattern, TerminationReason>> TERMINATION_REASONS =
      List.of(
          Map.entry(
              Pattern.compile("TERM_(MEMLIMIT|SWAP)|(memory|swap) usage limit"),
              TerminationReason.OUT_OF_MEMORY),
          Map.entry(
              Pattern.compile(
                  "TERM_(RUNLIMIT|CPULIMIT|DEADLINE)|run time limit|CPU usage limit|deadline"),
              TerminationReason.TIMEOUT),
          Map.entry(Pattern.compile("TERM_PREEMPT|preemption"), TerminationReason.PREEMPTED),
          Map.entry(
              Pattern.compile("TERM_(FORCE_)?(OWNER|ADMIN)|killed by (owner|root)"),
              TerminationReason.CANCELLED),
          Map.entry(
              Pattern.compile("TERM_(ZOMBIE|RC_RECLAIM)|LSF is not available"),
              TerminationReason.NODE_FAILED),
          Map.entry(
              Pattern.compile("TERM_(PRE_EXEC_FAIL|CWD_NOTEXIST)"),
              TerminationReason.NOT_LAUNCHED));

  private LsfStatusParser() {}

  /**
   * Returns the statuses; empty if LSF did not answer. Some versions exit with an error when there
   * are no jobs.
   */
  static Optional<List<JobStatus>> parse(CommandOutput bjobs) {
    if (!bjobs.succeeded() && !NO_JOBS.matcher(bjobs.asOneLine()).find()) {
      return Optional.empty();
    }
    return Optional.of(
        CommandOutput.matchingLines(LINE, bjobs.stdout())
            .map(
                line ->
                    new JobStatus(
                        line.group(5),
                        line.group(1),
                        Optional.ofNullable(line.group(2))
                            .map(index -> Integer.parseInt(index) - 1),
                        phase(line)))
            .toList());
  }

  private static JobStatus.Phase phase(MatchResult line) {
    String pendingReason = line.group(7).strip().replaceFirst(";$", "");
    return switch (line.group(3)) {
      case "PEND" ->
          ORDINARY_PENDING_REASON.matcher(pendingReason).find()
              ? JobStatus.Pending.WITHOUT_REASON
              : JobStatus.Pending.because(pendingReason, false);
      case "PSUSP" -> JobStatus.Pending.because("held", true);
      case "DONE", "EXIT" ->
          new JobStatus.Ended(
              TerminationReason.firstIn(line.group(6), TERMINATION_REASONS),
              Optional.ofNullable(line.group(4)).map(Integer::valueOf).orElse(0));
      case "ZOMBI" -> new JobStatus.Ended(Optional.of(TerminationReason.NODE_FAILED), 0);
      default -> new JobStatus.Running();
    };
  }
}
