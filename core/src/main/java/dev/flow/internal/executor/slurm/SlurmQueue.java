package dev.flow.internal.executor.slurm;

import dev.flow.internal.executor.cluster.Allocation;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Asks {@code squeue} for every index of the user's jobs, ended ones too, and reads its answer. */
final class SlurmQueue {
  /** Stands for the state of a job whose script never ran. */
  static final String LAUNCH_FAILED = "LAUNCH_FAILED";

  static final List<String> COMMAND =
      List.of(
          "squeue",
          "--me",
          "--noheader",
          "--all",
          "--array",
          "--states=all",
          "--Format=ArrayJobID:|,ArrayTaskID:|,State:|,exit_code:|,Reason:|,Name:");

  private static final Pattern LINE =
      Pattern.compile("(\\d+)\\|(?:(\\d{1,9})|[^|]*)\\|(\\w+)\\|(\\d{1,10})\\|([^|]*)\\|(.*)");
  private static final Set<String> ENDED =
      Set.of(
          "COMPLETED",
          "FAILED",
          "CANCELLED",
          "TIMEOUT",
          "OUT_OF_MEMORY",
          "NODE_FAIL",
          "PREEMPTED",
          "BOOT_FAIL",
          "DEADLINE");
  private static final Set<String> ORDINARY_WAITS = Set.of("None", "JobArrayTaskLimit");
  private static final Pattern NEEDS_A_PERSON =
      Pattern.compile(
          "Partition(Time|Node)Limit|PartitionConfig|JobHeld.*|BadConstraints|Invalid.*|.*PerJobLimit");

  private SlurmQueue() {}

  /** Lines that are not jobs, such as a site's banner, are passed over. */
  static List<Allocation> parse(String output) {
    return output
        .lines()
        .map(line -> LINE.matcher(line.strip()))
        .filter(Matcher::matches)
        .map(SlurmQueue::allocation)
        .toList();
  }

  private static Allocation allocation(MatchResult line) {
    String state = line.group(3);
    String reason = line.group(5);
    Allocation.Phase phase =
        ENDED.contains(state)
            ? Allocation.Phase.ENDED
            : state.equals("PENDING") ? Allocation.Phase.PENDING : Allocation.Phase.RUNNING;
    return new Allocation(
        line.group(6),
        line.group(1),
        Optional.ofNullable(line.group(2)).map(Integer::valueOf),
        phase,
        state.equals("FAILED") && reason.equals("JobLaunchFailure") && isErrorNumber(line.group(4))
            ? LAUNCH_FAILED
            : state,
        phase == Allocation.Phase.PENDING ? delay(reason) : Optional.empty(),
        shellStatus(Long.parseLong(line.group(4))));
  }

  private static Optional<String> delay(String reason) {
    if (ORDINARY_WAITS.contains(reason)) {
      return Optional.empty();
    }
    return Optional.of(
        NEEDS_A_PERSON.matcher(reason).matches()
            ? reason + ", which will not clear by itself"
            : reason);
  }

  // Slurm gives that reason for a killed script too; a real launch failure has its own error code.
  private static boolean isErrorNumber(String exitCode) {
    long code = Long.parseLong(exitCode);
    return code > 0xff && (code & 0x7f) != 0;
  }

  // squeue prints the status as wait(2) gave it.
  private static int shellStatus(long waitStatus) {
    int signal = (int) (waitStatus & 0x7f);
    return signal == 0 ? (int) (waitStatus >> 8 & 0xff) : 128 + signal;
  }
}
