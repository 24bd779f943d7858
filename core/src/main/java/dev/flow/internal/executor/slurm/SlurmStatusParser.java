package dev.flow.internal.executor.slurm;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses job states from the output of {@code squeue} and {@code sacct}, and from job logs. */
final class SlurmStatusParser {
  /**
   * The arguments that list every index of the user's jobs, including ended jobs and those in
   * hidden partitions.
   */
  static final List<String> SQUEUE_ARGUMENTS =
      List.of(
          "--me",
          "--noheader",
          "--all",
          "--array",
          "--states=all",
          "--Format=ArrayJobID:|,ArrayTaskID:|,State:|,exit_code:|,Reason:|,Name:");

  static final String SACCT_FORMAT = "--format=JobID,State,ExitCode,JobName";

  private static final Pattern SQUEUE_LINE =
      Pattern.compile("(\\d+)\\|(?:(\\d{1,9})|[^|]*)\\|([^|]*)\\|([^|]*)\\|([^|]*)\\|(.*)");
  private static final Pattern CODE_AND_SIGNAL = Pattern.compile("(\\d{1,3}):(\\d{1,3})");

  // Slurm reports its error code for a job that it could not start as if it were this signal.
  private static final int LAUNCH_FAILURE_SIGNAL = 53;
  private static final Pattern SACCT_LINE =
      Pattern.compile("(\\d+)(?:_(\\d{1,9}))?\\|(\\w+)[^|]*\\|(\\d{1,3}):(\\d{1,3})\\|(.*)");
  private static final Set<String> SCRIPT_EXIT_STATES = Set.of("COMPLETED", "FAILED");
  private static final Map<String, TerminationReason> REASONS_BY_STATE =
      Map.of(
          "CANCELLED",
          TerminationReason.CANCELLED,
          "TIMEOUT",
          TerminationReason.TIMEOUT,
          "DEADLINE",
          TerminationReason.TIMEOUT,
          "OUT_OF_MEMORY",
          TerminationReason.OUT_OF_MEMORY,
          "NODE_FAIL",
          TerminationReason.NODE_FAILED,
          "BOOT_FAIL",
          TerminationReason.NODE_FAILED,
          "PREEMPTED",
          TerminationReason.PREEMPTED);
  // Without cgroups, only the log shows that a job ran out of memory.
  private static final List<Map.Entry<Pattern, TerminationReason>> REASONS_BY_LOG_MESSAGE =
      List.of(
          Map.entry(
              Pattern.compile("error: (Exceeded job memory limit|Detected \\d+ oom.kill event)"),
              TerminationReason.OUT_OF_MEMORY),
          Map.entry(
              Pattern.compile("error: \\*\\*\\* JOB .* DUE TO TIME LIMIT"),
              TerminationReason.TIMEOUT),
          Map.entry(
              Pattern.compile("error: \\*\\*\\* JOB .* DUE TO PREEMPTION"),
              TerminationReason.PREEMPTED));

  private SlurmStatusParser() {}

  static List<JobStatus> parse(String output) {
    return CommandOutput.matchingLines(SQUEUE_LINE, output)
        .map(
            line ->
                new JobStatus(
                    line.group(6),
                    line.group(1),
                    position(line),
                    phase(line.group(3), line.group(5), line.group(4))))
        .toList();
  }

  static List<JobStatus> parseHistory(String output) {
    return CommandOutput.matchingLines(SACCT_LINE, output)
        .filter(line -> hasEnded(line.group(3)))
        .map(
            line ->
                new JobStatus(
                    line.group(6),
                    line.group(1),
                    position(line),
                    ended(
                        line.group(3),
                        Integer.parseInt(line.group(4)),
                        Integer.parseInt(line.group(5)))))
        .toList();
  }

  static Optional<TerminationReason> terminationReasonIn(String log) {
    return TerminationReason.firstIn(log, REASONS_BY_LOG_MESSAGE);
  }

  private static Optional<Integer> position(MatchResult line) {
    return Optional.ofNullable(line.group(2)).map(Integer::valueOf);
  }

  private static JobStatus.Phase phase(String state, String reason, String exit) {
    Optional<JobStatus.Pending> pending = SlurmPendingReasons.of(state, reason);
    if (pending.isPresent()) {
      return pending.get();
    } else if (!hasEnded(state)) {
      return new JobStatus.Running();
    }
    Matcher parts = CODE_AND_SIGNAL.matcher(exit);
    if (parts.matches()) {
      return ended(state, Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2)));
    }
    // Before 23.02, squeue prints the status as wait(2) gave it.
    long waitStatus = exit.matches("\\d{1,10}") ? Long.parseLong(exit) : 0;
    return ended(state, (int) (waitStatus >> 8 & 0xff), (int) (waitStatus & 0x7f));
  }

  private static boolean hasEnded(String state) {
    return SCRIPT_EXIT_STATES.contains(state) || REASONS_BY_STATE.containsKey(state);
  }

  private static JobStatus.Ended ended(String state, int code, int signal) {
    if (signal == LAUNCH_FAILURE_SIGNAL && state.equals("FAILED")) {
      return new JobStatus.Ended(Optional.of(TerminationReason.NOT_LAUNCHED), 0);
    }
    return new JobStatus.Ended(
        Optional.ofNullable(REASONS_BY_STATE.get(state)), signal == 0 ? code : 128 + signal);
  }
}
